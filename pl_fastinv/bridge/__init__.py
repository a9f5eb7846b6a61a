"""Everything that makes a circuit a PennyLane operation."""
