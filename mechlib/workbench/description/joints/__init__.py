"""The joints other than shared points, one kind to a file."""
