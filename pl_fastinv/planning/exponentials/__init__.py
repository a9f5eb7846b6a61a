"""Plans for exp(−βH) and other functions of H."""
