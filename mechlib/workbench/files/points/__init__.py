"""Reading a table of target points: from its rows, its header and its cells to the targets."""
