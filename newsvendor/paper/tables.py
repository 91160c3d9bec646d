"""Tables 2 to 12: each figure as computed here, beside the printed one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from newsvendor.api import expected_profit, sensitivities, solve, solve_informed, worst_case
from newsvendor.model import Suppliers
from newsvendor.paper import printed
from newsvendor.paper.printed import Case, problem_of

# What the paper's rounding and its early-stopping bisection leave open.
DELIVERY, PROFIT, RISK_MEASURE, SHARE, RANGE, SHORTAGE_COST = 1.0, 7.0, 0.6, 0.5, 1e-4, 1e-3


@dataclass(frozen=True)
class Comparison:
    """A figure or a row of them. `erratum` says why the printed one is expected to differ."""

    case: str
    figure: str
    ours: Any
    printed: Any
    tolerance: float
    decimals: int = 0
    erratum: str | None = None

    @property
    def agrees(self) -> bool:
        return bool(np.all(np.abs(np.subtract(self.ours, self.printed)) <= self.tolerance))

    @property
    def unexplained(self) -> bool:
        return not self.agrees and self.erratum is None


def compare(table: int) -> list[Comparison]:
    if table == 7:
        return list(_ranges())
    if table in printed.INFORMATION:
        return list(_information(table))
    return [row for case in printed.cases() if case["table"] == table for row in _solved(case)]


def _solved(case: Case) -> Iterator[Comparison]:
    table, name, plan = case["table"], _name(case), solve(problem_of(case))
    deliveries, risk = plan.expected_deliveries, case.get("service_risk", case.get("budget_risk"))

    def risk_measure(figure: str, ours: float, right: float) -> Comparison:
        shown, erratum = printed.MISPRINTS.get((table, risk, figure), (right, None))
        confirmed = abs(ours - right) <= RISK_MEASURE
        return Comparison(
            name, figure, ours, shown, RISK_MEASURE, 1, erratum if confirmed else None
        )

    yield Comparison(name, "deliveries", deliveries, case["expected_deliveries"], DELIVERY)
    if table in printed.SHARES:
        shares = 100 * deliveries / deliveries.sum()
        percents, erratum = printed.SHARES[table]
        yield Comparison(name, "shares in %", shares, percents, SHARE, 0, erratum)
    yield Comparison(name, "profit", plan.worst_case_profit, case["worst_case_profit"], PROFIT)
    for level, value in case.get("value_at_risk", {}).items():
        yield risk_measure(f"VaR at {level}", plan.value_at_risk(float(level)), value)
    if "cvar" in case:
        yield risk_measure("CVaR", plan.risks[0].cvar, case["cvar"])
    elif "budget_risk" in case:
        ours, erratum = plan.risks[0].cvar, printed.SLACK_ERRATUM
        yield Comparison(name, "CVaR", ours, printed.SLACK_CVAR, RISK_MEASURE, 1, erratum)
    if "correlation" in case:
        i, j, value = case["correlation"]
        stated = {**case, "correlation": [i, j, 2 * value]}
        ours, shown = solve(problem_of(stated)).worst_case_profit, case["worst_case_profit"]
        yield Comparison(
            _name(stated), "profit", ours, shown, PROFIT, 0, printed.CORRELATION_ERRATUM
        )
    if "shortage_cost" in case:
        shown = case["shortage_cost"]
        level = printed.EQUIVALENT_RISKS[shown]
        price = sensitivities(solve(problem_of({"service_risk": level}))).shadow_prices[0]
        figure = f"cost for risk {level}"
        yield Comparison(name, figure, price.equivalent_shortage_cost, shown, SHORTAGE_COST * shown)


def _name(case: Case) -> str:
    if "correlation" in case:
        i, j, value = case["correlation"]
        return f"{i + 1} and {j + 1} at {value:g}"
    labels = {"service_risk": "risk", "budget_risk": "risk", "shortage_cost": "cost"}
    varied = [key for key in (*labels, "salvage") if key in case]
    return "".join(f"{labels.get(key, key)} {case[key]:,g}" for key in varied)


def _ranges() -> Iterator[Comparison]:
    given = problem_of({})
    cost, mean, std = given.suppliers.cost, given.suppliers.yield_mean, given.suppliers.yield_std
    raised = replace(given, suppliers=Suppliers(cost, 0.9, 0.9 * std / mean))
    for problem, (name, ranges) in zip((given, raised), printed.RANGES.items(), strict=True):
        ours = worst_case(solve(problem)).yield_ranges
        for i, shown in enumerate(ranges):
            row = Comparison(name, f"supplier {i + 1}", ours[i], shown, RANGE, 4)
            misplaced = replace(row, ours=ours[5]).agrees
            yield replace(row, erratum=printed.RANGE_ERRATUM) if misplaced else row


def _information(table: int) -> Iterator[Comparison]:
    demand_std, worst, normal, deliveries, best = printed.INFORMATION[table]
    problem, why = problem_of({"demand_std": demand_std}), printed.SAMPLED
    robust, informed = solve(problem), solve_informed(problem, "normal")
    yield Comparison("robust", "worst-case profit", robust.worst_case_profit, worst, PROFIT)
    yield Comparison("robust", "normal profit", expected_profit(robust), normal, PROFIT, 0, why)
    ours = informed.expected_deliveries
    yield Comparison("informed", "deliveries", ours, deliveries, DELIVERY, 0, why)
    yield Comparison("informed", "normal profit", informed.expected_profit, best, PROFIT, 0, why)
