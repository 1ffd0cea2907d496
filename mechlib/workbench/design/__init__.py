"""Finding the dimensions that suit a task."""
