"""The public PennyLane operations, one to a file."""
