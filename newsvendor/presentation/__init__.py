"""Records as people and programs read them. Nothing here solves anything."""
