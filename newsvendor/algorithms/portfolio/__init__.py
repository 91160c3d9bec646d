"""Products that share capacities and a budget."""
