"""What is done to a finished circuit: fusing, lowering and counting."""
