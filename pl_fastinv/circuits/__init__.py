"""The circuit description, its bridge to PennyLane, and the algebra of block-encodings."""
