"""Grids, the differences on them, and the matrices that are assembled from those."""
