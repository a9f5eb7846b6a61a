"""The forms of the preconditioned matrix W, one to a file."""
