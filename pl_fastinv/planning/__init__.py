"""From operators to a plan: splits, bounds, shifts and budgets."""
