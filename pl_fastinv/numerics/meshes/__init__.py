"""Functions of a wide register are approximated by straight lines on a graded mesh."""
