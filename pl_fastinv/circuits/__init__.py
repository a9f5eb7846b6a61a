"""The circuit tree: gates, named nodes, synthesis and counting."""
