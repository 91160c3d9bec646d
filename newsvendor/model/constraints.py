"""Limits on the chance of running short or of overspending."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from newsvendor.model import checks
from newsvendor.model.checks import InputError, set_field

ZERO_VAR = "zero-var"
CvarLimit = float | Literal["zero-var"]


@dataclass(frozen=True, init=False)
class ServiceLevel:
    """Keep the worst-case CVaR of the shortfall, at tail probability `risk`, to `cvar_limit`.

    The default limit, 0, is a guarantee: no distribution with the given moments runs short with
    probability above `risk`. Another number is c in (27b). "zero-var" is the paper's rule, which
    searches for the c at which alpha = 0; its plans can run short with probability
    4 risk (1 - risk).
    """

    risk: float
    cvar_limit: CvarLimit

    def __init__(self, risk: float, cvar_limit: CvarLimit = 0.0) -> None:
        set_field(self, "risk", checks.probability("risk", risk))
        set_field(self, "cvar_limit", _limit(cvar_limit))

    def __str__(self) -> str:
        return f"the service level (risk {self.risk:g})"


@dataclass(frozen=True, init=False, eq=False)
class Budget:
    """Spend more than `limit` with probability at most `risk`.

    Each delivered unit counts at `unit_cost` (one number, or one per supplier), by default its
    purchase cost. `cvar_limit` is as for `ServiceLevel`, on spend minus limit.
    """

    limit: float
    risk: float
    unit_cost: Any
    cvar_limit: CvarLimit

    def __init__(
        self, limit: float, risk: float, unit_cost: Any = None, cvar_limit: CvarLimit = 0.0
    ) -> None:
        if unit_cost is not None:
            unit_cost = checks.read_only(np.array(checks.array("unit_cost", unit_cost)))
        set_field(self, "limit", checks.number("limit", limit, 0))
        set_field(self, "risk", checks.probability("risk", risk))
        set_field(self, "unit_cost", unit_cost)
        set_field(self, "cvar_limit", _limit(cvar_limit))

    def __str__(self) -> str:
        return f"the budget of {self.limit:,.10g} (risk {self.risk:g})"


def _limit(value: Any) -> CvarLimit:
    if not isinstance(value, str):
        return checks.number("cvar_limit", value)
    if value != ZERO_VAR:
        raise InputError(f'cvar_limit must be a number or "{ZERO_VAR}", not {value!r}')
    return "zero-var"
