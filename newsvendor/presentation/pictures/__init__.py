"""Pictures of plans, drawn with Matplotlib on `ax`, or on a new pyplot figure."""

from newsvendor.presentation.pictures.allocation import draw_allocation
from newsvendor.presentation.pictures.profits import draw_profits
from newsvendor.presentation.pictures.stock import draw_stock
from newsvendor.presentation.pictures.tradeoffs import draw_frontier, draw_sweep
