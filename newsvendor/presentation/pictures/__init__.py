"""Pictures of plans, drawn with Matplotlib (the `plot` extra).

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""
