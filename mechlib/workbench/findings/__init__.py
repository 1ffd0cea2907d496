"""What the command finds out about a linkage, as typed values. No sentence is written here."""
