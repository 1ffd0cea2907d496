"""A linkage as shapes that move, and as plates at true scale."""
