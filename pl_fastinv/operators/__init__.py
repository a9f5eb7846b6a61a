"""The kinds of operator, their spectra and bases, and coercion from what users pass."""
