"""What a plan earns, and how often it runs short, under one distribution."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, sqrt
from typing import Any

import numpy as np

from newsvendor.analysis.arguments import scenario_count
from newsvendor.analysis.sampling import Draw, caveats, sampler
from newsvendor.analysis.scenarios import Scenarios, profit_of, require_fit
from newsvendor.analysis.two_point import worst_case
from newsvendor.model import Floats, InputError, checks
from newsvendor.model.checks import require_type
from newsvendor.model.constraints import Budget
from newsvendor.plan import Plan

USUAL_COUNT, LEAST_COUNT = 100_000, 1_000
USUAL_DRAWS = 20_000_000  # random numbers in a simulation whose count is not given
BATCH = 1_000_000  # random numbers held at once
ROUNDING = 1e-9  # a shortfall or overspend under this share of demand or budget is none


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A plan's outcomes. The arrays have a value per scenario."""

    plan: Plan
    distribution: str  # its name, or "given" for scenarios that were passed in
    profits: Floats
    shortfalls: Floats  # demand minus deliveries
    probabilities: Floats
    mean_profit: float
    standard_error: float  # of `mean_profit`, if the scenarios are independent draws
    shortage_frequency: float
    fill_rate: float  # the share of all demand that is met
    overspend_frequencies: tuple[float, ...]  # one per budget
    notes: tuple[str, ...]

    def quantile(self, share: Any) -> Any:
        """The least profit with at least `share` of the outcomes at or below it. Takes arrays."""
        shares = checks.array("share", share)
        if not np.all((shares >= 0) & (shares <= 1)):
            raise InputError(f"share must lie between 0 and 1, not {share}")
        possible = np.flatnonzero(self.probabilities)
        ranked = possible[np.argsort(self.profits[possible])]
        below = np.cumsum(self.probabilities[ranked])
        found = self.profits[ranked[np.searchsorted(below, shares * below[-1] * (1 - 1e-10))]]
        return found if shares.ndim else float(found)

    def to_dict(self) -> dict[str, Any]:
        """The summary as plain lists and numbers."""
        from newsvendor.presentation.record import simulation_record

        return simulation_record(self)

    def __str__(self) -> str:
        from newsvendor.presentation.findings import simulation_text

        return simulation_text(self)

    __repr__ = __str__


def simulate(
    plan: Plan, distribution: str | Scenarios = "normal", count: int | None = None, seed: Any = 0
) -> Simulation:
    """Run the plan's orders through scenarios: your own, or `count` seeded draws.

    `distribution` is "normal", "uniform" or "all-or-nothing" (see `draw_scenarios`), or
    "worst-case" (see `worst_case`). `count` is 100,000 by default, and down to 1,000 among
    thousands of suppliers. Draws are made in batches, so memory does not grow with count × n.

    >>> import newsvendor as nv
    >>> outcome = simulate(nv.solve(nv.example_problem()), "normal")
    >>> round(outcome.mean_profit, -3), round(outcome.fill_rate, 2)
    (491000.0, 0.97)
    """
    require_type("plan", plan, Plan)
    problem = plan.problem
    if isinstance(distribution, Scenarios):
        require_fit(distribution, problem)
        if count is not None:
            raise InputError("count goes with a named distribution, not with given scenarios")
        batches = iter([(distribution.demand, distribution.yields)])
        return _summarise(plan, "given", batches, distribution.probabilities, ())

    if isinstance(distribution, str) and distribution == "worst-case":
        worst = worst_case(plan)
        draw: Draw = worst._draw
        notes = worst.notes
    else:
        draw, notes = sampler(problem, distribution, "worst-case"), caveats(problem, distribution)
    width = plan.orders.size + len(problem.suppliers._factors)
    if count is None:
        count = max(min(USUAL_DRAWS // width, USUAL_COUNT), LEAST_COUNT)
    count = scenario_count(count, 10)
    generator, size = np.random.default_rng(seed), max(BATCH // width, 1)
    draws = (draw(generator, min(size, count - done)) for done in range(0, count, size))
    batches = ((batch[:, -1], batch[:, :-1]) for batch in draws)
    return _summarise(plan, distribution, batches, np.full(count, 1 / count), notes)


def _summarise(
    plan: Plan,
    name: str,
    batches: Iterator[tuple[Floats, Floats]],
    probabilities: Floats,
    notes: tuple[str, ...],
) -> Simulation:
    problem, orders = plan.problem, plan.orders
    budgets = [limit for limit in problem.constraints if isinstance(limit, Budget)]
    costs = [problem.suppliers.cost if b.unit_cost is None else b.unit_cost for b in budgets]
    weights = np.array([orders, *(cost * orders for cost in costs)])
    demand, profits, supply, *spends = np.hstack(
        [np.vstack([d, profit_of(problem, orders, d, r), weights @ r.T]) for d, r in batches]
    )

    def frequency(event: Any) -> float:
        return float(probabilities[event].sum() / probabilities.sum())

    shortfalls, mean = demand - supply, float(probabilities @ profits)
    wanted, unmet = probabilities @ demand, probabilities @ np.maximum(shortfalls, 0)
    squares = float(probabilities @ probabilities)  # 1 / count, for equally likely scenarios
    variance = probabilities @ (profits - mean) ** 2
    return Simulation(
        plan,
        name,
        profits,
        shortfalls,
        probabilities,
        mean_profit=mean,
        standard_error=sqrt(variance * squares / (1 - squares)) if squares < 1 else nan,
        shortage_frequency=frequency(shortfalls > ROUNDING * np.abs(demand)),
        fill_rate=float(1 - unmet / wanted) if wanted > 0 else 1.0,
        overspend_frequencies=tuple(
            frequency(spend > budget.limit * (1 + ROUNDING))
            for budget, spend in zip(budgets, spends, strict=True)
        ),
        notes=notes,
    )
