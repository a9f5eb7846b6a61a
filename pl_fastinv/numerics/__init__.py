"""Polynomials, phases, quadrature and parameter choice. Nothing here imports PennyLane."""
