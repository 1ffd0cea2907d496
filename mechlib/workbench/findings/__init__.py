"""What the command finds out about a machine, as typed values that `command` puts in words."""
