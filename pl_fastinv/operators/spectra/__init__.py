"""The eigenvalues of a diagonalized operator: as a table, a formula or an oracle."""
