"""A portfolio's orders, and what they take of the shared limits."""

from collections.abc import Callable

from newsvendor.algorithms import OPTIMAL_GAP, Solution
from newsvendor.algorithms.portfolio.convex import Allocation
from newsvendor.analysis.plan import PlanFigures, unproved
from newsvendor.model import Problem
from newsvendor.model.portfolio import Portfolio, shared_of


class PortfolioFigures:
    def __init__(
        self,
        portfolio: Portfolio,
        found: Allocation,
        plan: Callable[[Problem, Solution], PlanFigures],
    ) -> None:
        names, products = shared_of(portfolio).names, portfolio.products
        self.portfolio, self._proof = portfolio, found.proof
        self.plans = dict(zip(products, map(plan, products.values(), found.solutions), strict=True))
        self.worst_case_profit = sum(each.worst_case_profit for each in self.plans.values())
        self.loads = dict(zip(names, found.loads.tolist(), strict=True))
        self.budget_used = float(found.spend) if portfolio.budget else None
        self.budget_value = found.budget_value if portfolio.budget else None
        self.capacity_values = None
        if found.capacity_values is not None:
            self.capacity_values = dict(zip(names, found.capacity_values.tolist(), strict=True))
        self.gap, self.nodes, self.iterations = found.proof.gap, found.proof.nodes, found.iterations
        self.proved_optimal = self.gap <= OPTIMAL_GAP

    @property
    def expected_spend(self) -> float:
        return sum(plan.expected_spend for plan in self.plans.values())

    @property
    def notes(self) -> tuple[str, ...]:
        own = (f"{name}: {note}" for name, plan in self.plans.items() for note in plan.notes)
        return (*unproved(self._proof), *own)
