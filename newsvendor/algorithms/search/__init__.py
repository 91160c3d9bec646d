"""Branch and bound for minimum orders, fixed costs, packs, price breaks and a supplier count."""
