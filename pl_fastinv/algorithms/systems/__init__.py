"""From one matrix and its right-hand sides to a problem that has a circuit, and back."""
