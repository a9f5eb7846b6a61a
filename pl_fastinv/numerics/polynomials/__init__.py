"""The polynomials that QSVT applies, and their phases."""
