"""Merging gates into the kernels of a state-vector simulator."""
