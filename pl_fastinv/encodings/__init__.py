"""Blocks and their algebra, QSVT, and the encodings by tables, arithmetic and sums."""
