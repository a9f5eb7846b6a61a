"""Circuits as a few operations on an array, in NumPy, autograd, JAX or Torch."""
