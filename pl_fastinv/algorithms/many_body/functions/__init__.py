"""Each quantity weighs the transitions of H by one function, of a frequency or of a time."""
