"""Branch and bound for minimum orders, fixed costs and a supplier count."""
