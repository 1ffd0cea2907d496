"""A linkage's coordinates, and the equations of its joints."""
