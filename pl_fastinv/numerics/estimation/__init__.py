"""Amplitude estimation finds a number in [−1, 1] from circuits of depths that are fixed."""
