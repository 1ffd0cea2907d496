"""What an assembled linkage does: its motion, its range, its forces and its duty."""
