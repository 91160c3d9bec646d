"""The plan of a portfolio."""

from dataclasses import replace
from functools import partial
from typing import Any

from newsvendor.algorithms import Options, diagnose
from newsvendor.algorithms.portfolio.diagnosis import cause_of_none, failing_alone
from newsvendor.algorithms.portfolio.optimum import best_allocation
from newsvendor.analysis.portfolio import PortfolioFigures
from newsvendor.api.plan import Plan
from newsvendor.errors import Diagnosis, InfeasibleError, Remedy, UnboundedError
from newsvendor.model.portfolio import Portfolio
from newsvendor.presentation import causes
from newsvendor.presentation.portfolio_text import portfolio_record, portfolio_text

MOST_EXPLAINED = 3  # products


class PortfolioPlan(PortfolioFigures):
    """A plan for each product of a `Portfolio`, and what they take of the shared limits.

    Attributes
    ----------
    plans : dict
        Each product's `Plan`. As after `evaluate`, it has no sensitivities of its own.
    worst_case_profit, expected_spend, budget_used : float
        In money, over all products. The last has the budget's safety margin in it.
    loads, capacity_values, budget_value
        The units ordered from each supplier, and the money that one more unit of each shared
        capacity, or of the budget, is worth. The values are None if a product needs a search.
    gap, nodes, proved_optimal, notes
        As for a `Plan`.

    Examples
    --------
    >>> import newsvendor as nv
    >>> both = dict.fromkeys(["Motor", "Pump"], nv.example_problem())
    >>> round(nv.solve(nv.Portfolio(both, capacity={"Supplier 1": 2000})).loads["Supplier 1"])
    2000
    """

    plans: dict[Any, Plan]  # type: ignore[assignment]

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers."""
        return portfolio_record(self)

    def __repr__(self) -> str:
        return portfolio_text(self)


def solve_portfolio(portfolio: Portfolio, options: Options) -> PortfolioPlan:
    try:
        return PortfolioPlan(portfolio, best_allocation(portfolio, options), Plan)
    except InfeasibleError:
        later = partial(_diagnosis, portfolio, options.time_limit)
        raise InfeasibleError("no orders can meet the portfolio's constraints", later) from None
    except UnboundedError:
        cause = failing_alone(portfolio, UnboundedError, Options())
        first = (portfolio.products[name] for name, _ in cause.products[:MOST_EXPLAINED])
        alone = list(map(causes.unbounded, first))
        raise UnboundedError(causes.no_plan(portfolio, cause, alone)) from None


def _diagnosis(portfolio: Portfolio, time_limit: float) -> Diagnosis:
    cause, budget = cause_of_none(portfolio, time_limit), portfolio.budget
    first = (portfolio.products[name] for name, _ in cause.products[:MOST_EXPLAINED])
    alone = [causes.worded(problem, diagnose(problem, time_limit), "").message for problem in first]
    remedies: tuple[Remedy, ...] = ()
    if budget is not None and cause.smallest_budget is not None:
        remedies = (Remedy(0, replace(budget, limit=cause.smallest_budget), True, True),)
    return Diagnosis(
        causes.no_plan(portfolio, cause, alone), (budget,) * cause.budget, (), remedies
    )
