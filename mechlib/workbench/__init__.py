"""A reader's own machine, from its sketch. This stands on the core, which never imports it."""
