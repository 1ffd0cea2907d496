"""What acts on a linkage besides its drives and its weight, one kind to a class."""
