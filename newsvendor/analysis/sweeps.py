"""The best plan at each value of one parameter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

import socp
from newsvendor.analysis.variants import variant
from newsvendor.errors import InfeasibleError, NoPlanError, UnboundedError
from newsvendor.model import Floats, InputError, checks
from newsvendor.model.checks import require_type
from newsvendor.model.problem import Problem
from newsvendor.plan import Plan
from newsvendor.solving.solve import solve

MOST_POINTS = 100_000
STATUSES = {InfeasibleError: "infeasible", UnboundedError: "unbounded", InputError: "invalid"}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """One entry per value. Where there is no plan, `plans` has None and the arrays have NaN."""

    problem: Problem
    parameter: str
    values: Floats
    plans: tuple[Plan | None, ...]
    statuses: tuple[str, ...]  # "optimal", "infeasible", "unbounded", "invalid" or "unsolved"
    reasons: tuple[str | None, ...]  # why there is no plan

    @property
    def worst_case_profit(self) -> Floats:
        return self._stacked("worst_case_profit", nan)

    @property
    def shortage_probability(self) -> Floats:
        return self._stacked("shortage_probability", nan)

    @property
    def orders(self) -> Floats:
        """A row per value and a column per supplier."""
        return self._stacked("orders", np.full(len(self.problem.suppliers), nan))

    @property
    def expected_deliveries(self) -> Floats:
        return self.orders * self.problem.suppliers.yield_mean

    def to_dict(self) -> dict[str, Any]:
        """The sweep as plain lists and numbers."""
        from newsvendor.presentation.record import sweep_record

        return sweep_record(self)

    def __str__(self) -> str:
        from newsvendor.presentation.findings import sweep_text

        return sweep_text(self)

    __repr__ = __str__

    def _stacked(self, figure: str, missing: Any) -> Floats:
        return np.array([missing if p is None else getattr(p, figure) for p in self.plans])


def sweep(
    problem: Problem,
    parameter: str,
    values: Iterable[float],
    *,
    pair: Sequence[int | str] | None = None,
    constraint: int | None = None,
    **settings: Any,
) -> Sweep:
    """Solve the problem at each value of `parameter`. A value without a plan is marked, not fatal.

    "risk" varies the service level, and adds one if there is none. "budget" and "budget_risk" vary
    a budget. Among several, `constraint` gives the position of the one to vary. "correlation" is
    that of `pair` (two names or indices), or else of every pair. The others are "price",
    "salvage", "shortage_cost", "demand" and "demand_std". Settings go to `solve`.

    >>> import newsvendor as nv
    >>> sweep(nv.example_problem(), "salvage", [0, 300, 650]).worst_case_profit.round()
    array([470618., 489514.,     nan])
    """
    require_type("problem", problem, Problem)
    problem_at = variant(problem, parameter, pair, constraint)
    points = _points(parameter, values)
    plans: list[Plan | None] = []
    statuses: list[str] = []
    reasons: list[str | None] = []
    for value in points:
        plan, status, reason = None, "optimal", None
        try:
            plan = solve(problem_at(value), **settings)
        except (NoPlanError, InputError, socp.InputError) as error:
            status, reason = (
                STATUSES.get(
                    type(error), "invalid" if isinstance(error, ValueError) else "unsolved"
                ),
                str(error),
            )
        plans.append(plan)
        statuses.append(status)
        reasons.append(reason)
    if set(statuses) == {"invalid"}:
        raise InputError(reasons[0])
    return Sweep(
        problem, parameter, np.array(points), tuple(plans), tuple(statuses), tuple(reasons)
    )


def _points(parameter: str, values: Any) -> list[float]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must list the values of {parameter}, not {values!r}")
    points = []
    for value in values:
        points.append(checks.number(parameter, value))
        if len(points) > MOST_POINTS:
            raise InputError(f"values has more than {MOST_POINTS:,} values")
    if not points:
        raise InputError("values is empty")
    return points
