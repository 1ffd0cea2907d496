"""What the analyses ask of a machine, and how SymPy equations supply it."""
