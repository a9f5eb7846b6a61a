"""The circuits that keep a name in the tree, for drawing and for kernels of their own."""
