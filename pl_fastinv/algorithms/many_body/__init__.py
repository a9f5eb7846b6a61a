"""Green's functions and spectral functions."""
