"""What a buyer states beside the supplier table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from newsvendor.model import SHAPES, CvarLimit

BUDGET_RISK = 0.05
LEARNED = "history"  # the shape that stands for a calibration
SHAPE_NAMES = (*SHAPES, LEARNED)
FLAT = ("capacity", "min_order", "fixed_cost", "order_cost", "pack_size")  # they fill blank cells

Scoped = Sequence[tuple[str, float]]  # values, each with the column or group that it is for


@dataclass(frozen=True)
class Terms:
    """Each field is named after the command's option, and None means that it is not given."""

    price: float | None = None
    salvage: float = 0.0
    shortage_cost: float = 0.0
    demand: float | None = None
    demand_std: float | None = None
    shortage_risk: float | None = None
    service_level: float | None = None  # 1 - shortage_risk
    shortage_cvar: CvarLimit = 0.0
    shape: str | None = None  # of the service level and the budget, or LEARNED
    fill_rate: float | None = None
    budget: float | None = None
    total_budget: float | None = None  # of all products; the next three are for it too
    budget_risk: float | None = None
    budget_cvar: CvarLimit = 0.0
    budget_unit_cost: str | None = None  # a number or a column
    capacity: float | None = None
    min_order: float | None = None
    fixed_cost: float | None = None
    order_cost: float | None = None
    pack_size: float | None = None
    stock: float | None = None
    backup: str | None = None  # a supplier's name
    backup_cost: float | None = None
    backup_capacity: float | None = None
    max_suppliers: int | None = None
    max_share: Scoped = ()
    commit: Scoped = ()
    at_most: Scoped = ()
    at_least: Scoped = ()
    limits_on: Literal["orders", "deliveries"] = "orders"
