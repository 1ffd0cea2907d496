"""From a rough sketch to a closed pose, and a linkage's assembly modes."""
