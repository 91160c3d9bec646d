"""Outcomes of demand and yields, and the profit (1) that orders earn in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from newsvendor.model import Floats, InputError, checks
from newsvendor.model.checks import require_type
from newsvendor.model.problem import Problem, profit_of
from newsvendor.plan import Plan


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenarios:
    """`yields` has a row per scenario and a column per supplier. `demand` has a value per
    scenario, or one for all. Scenarios are equally likely unless `probabilities` says otherwise.

    >>> Scenarios(demand=100, yields=[[1, 1], [0, 1]], probabilities=[0.9, 0.1])
    <Scenarios: 2 of 2 suppliers>
    """

    demand: Floats
    yields: Floats
    probabilities: Floats

    def __init__(self, demand: Any, yields: Any, probabilities: Any = None) -> None:
        yields = np.array(checks.array("yields", yields))
        if yields.ndim != 2 or yields.size == 0:
            raise InputError(
                f"yields has shape {yields.shape}, but needs a row per scenario "
                "and a column per supplier"
            )
        if not np.isfinite(yields).all():
            k, i = np.argwhere(~np.isfinite(yields))[0]
            label = checks.supplier_label(None, i)
            raise InputError(f"yields of {label} is {yields[k, i]} in scenario {k + 1}")
        count = len(yields)
        given = 1 / count if probabilities is None else probabilities
        probabilities = _per_scenario("probabilities", given, count)
        if probabilities.min() < 0 or abs(probabilities.sum() - 1) > 1e-6:
            raise InputError(
                f"probabilities must be at least 0 and sum to 1, but the least is "
                f"{probabilities.min():g} and the sum is {probabilities.sum():g}"
            )
        self.__dict__.update(
            demand=checks.read_only(_per_scenario("demand", demand, count)),
            yields=checks.read_only(yields),
            probabilities=checks.read_only(probabilities / probabilities.sum()),
        )

    def __len__(self) -> int:
        return self.demand.size

    def __repr__(self) -> str:
        return f"<Scenarios: {len(self):,} of {self.yields.shape[1]:,} suppliers>"


def realised_profit(plan: Plan, scenarios: Scenarios) -> Floats:
    """The profit (1) of the plan's orders in each scenario, less the suppliers' fixed costs.

    >>> import newsvendor as nv
    >>> problem = nv.Problem(nv.Suppliers([6], 0.9, 0.1), nv.Demand(90), price=10, salvage=1)
    >>> realised_profit(nv.evaluate(problem, [100]), Scenarios(90, [[0.5], [1.0]]))
    array([200., 310.])
    """
    require_type("plan", plan, Plan)
    require_fit(scenarios, plan.problem)
    return profit_of(plan.problem, plan.orders, scenarios.demand, scenarios.yields)


def require_fit(scenarios: Scenarios, problem: Problem) -> None:
    require_type("scenarios", scenarios, Scenarios)
    columns, count = scenarios.yields.shape[1], len(problem.suppliers)
    if columns != count:
        raise InputError(f"the scenarios have {columns} yields each, for {count} suppliers")


def _per_scenario(field: str, values: Any, count: int) -> Floats:
    given = checks.array(field, values)
    if given.ndim > 0 and given.shape != (count,):
        raise InputError(f"{field} has shape {given.shape}, but there are {count} scenarios")
    result = np.full(count, given)
    if not np.isfinite(result).all():
        k = int(np.argmin(np.isfinite(result)))
        raise InputError(f"{field} is {result[k]} in scenario {k + 1}")
    return result
