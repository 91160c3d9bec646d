"""The best plan at each value of one parameter."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from newsvendor.analysis.plan import PlanFigures
from newsvendor.model import Floats, InputError, Problem, checks

MOST_POINTS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class SweepFigures:
    problem: Problem
    parameter: str
    values: Floats
    plans: tuple[PlanFigures | None, ...]
    statuses: tuple[str, ...]
    reasons: tuple[str | None, ...]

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

    def _stacked(self, figure: str, missing: Any) -> Floats:
        return np.array([missing if p is None else getattr(p, figure) for p in self.plans])


def sweep_values(parameter: str, values: Any) -> Floats:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must list the values of {parameter}, not {values!r}")
    points = []
    for value in values:
        points.append(checks.number(parameter, value))
        if len(points) > MOST_POINTS:
            raise InputError(f"values has more than {MOST_POINTS:,} values")
    if not points:
        raise InputError("values is empty")
    return np.array(points)
