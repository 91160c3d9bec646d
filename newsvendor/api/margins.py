"""What changes to the problem are worth: small ones, and a whole range of them."""

from collections.abc import Iterable, Sequence
from typing import Any

import socp
from newsvendor.analysis import Margins, Points, margins_of, sweep_values, variant
from newsvendor.api.plan import Plan
from newsvendor.api.solving import solve
from newsvendor.errors import InfeasibleError, NoPlanError, UnboundedError
from newsvendor.model import InputError, Problem, require_type
from newsvendor.presentation import findings, record

STATUSES = {InfeasibleError: "infeasible", UnboundedError: "unbounded"}


class Sensitivities(Margins):
    """Rates of change of the best worst-case profit, in money. A "zero-var" limit stays as found.

    Attributes
    ----------
    plan : Plan
    marginal_profit, capacity_value : arrays of shape (n,)
        Of one more unit ordered (at most 0 if unused), and of one more unit of capacity.
    entry_cost : array of shape (n,)
        The unit cost below which an unused supplier gets an order; NaN if used, or if none.
    shadow_prices : tuple of ShadowPrice
        One per constraint, in the problem's order.
    stock_value, backup_capacity_value : float
        Of one more unit of each. The last is NaN without a backup.

    Examples
    --------
    >>> import newsvendor as nv
    >>> sensitivities(nv.solve(nv.example_problem())).entry_cost.round(2)
    array([   nan,    nan,    nan,    nan,    nan, 637.06])
    """

    plan: Plan

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain lists and numbers, with None for NaN."""
        return record.margins_record(self)

    def __repr__(self) -> str:
        return findings.margins_text(self)


def sensitivities(plan: Plan) -> Sensitivities:
    """Marginal profits, entry costs and shadow prices.

    Parameters
    ----------
    plan : Plan

    Returns
    -------
    Sensitivities

    Raises
    ------
    ValueError
        For orders that were only evaluated, and for a problem that needs a search.

    Examples
    --------
    >>> import newsvendor as nv
    >>> sensitivities(nv.solve(nv.example_problem())).marginal_profit[5].round(1).item()
    -1.3
    """
    require_type("plan", plan, Plan)
    return Sensitivities(**vars(margins_of(plan)))


class Sweep(Points):
    """The best plan at each of k values of one parameter.

    Attributes
    ----------
    problem, parameter, values
        What was varied.
    plans, statuses, reasons : tuples of k
        A `Plan` or None; "optimal", "infeasible", "unbounded", "invalid" or "unsolved"; and why.
    worst_case_profit, shortage_probability, orders, expected_deliveries : arrays
        A plan's figures, with a row for each value. NaN where there is no plan.

    Examples
    --------
    >>> import newsvendor as nv
    >>> sweep(nv.example_problem(), "salvage", [0, 650]).statuses
    ('optimal', 'unbounded')
    """

    plans: tuple[Plan | None, ...]

    def to_dict(self) -> dict[str, Any]:
        """The sweep as plain lists and numbers."""
        return record.sweep_record(self)

    def __repr__(self) -> str:
        return findings.sweep_text(self)


def sweep(
    problem: Problem,
    parameter: str,
    values: Iterable[float],
    *,
    pair: Sequence[int | str] | None = None,
    constraint: int | None = None,
    **settings: Any,
) -> Sweep:
    """Solve the problem at each value of one parameter. One without a plan is only marked.

    Parameters
    ----------
    problem : Problem
    parameter, values : str, and numbers in its units
        "risk" (of a service level, added if there is none), "budget", "budget_risk", "fill_rate",
        "correlation", "price", "salvage", "shortage_cost", "stock", "demand" or "demand_std".
    pair : two names or positions, optional
        The suppliers whose correlation is varied. By default every pair's is.
    constraint : int, optional
        The position of the constraint to vary, if there are several of its kind.
    **settings
        As for `solve`.

    Returns
    -------
    Sweep

    Raises
    ------
    ValueError
        If the problem has no such parameter, or no value is valid.

    Examples
    --------
    >>> import newsvendor as nv
    >>> sweep(nv.example_problem(), "salvage", [0, 300, 650]).worst_case_profit.round()
    array([470618., 489514.,     nan])
    """
    require_type("problem", problem, Problem)
    problem_at, points = (
        variant(problem, parameter, pair, constraint),
        sweep_values(parameter, values),
    )

    def attempt(value: float) -> tuple[Plan | None, str, str | None]:
        try:
            return solve(problem_at(value), **settings), "optimal", None
        except NoPlanError as error:
            return None, STATUSES.get(type(error), "unsolved"), str(error)
        except (InputError, socp.InputError) as error:
            return None, "invalid", str(error)

    plans, statuses, reasons = zip(*map(attempt, points.tolist()), strict=True)
    if set(statuses) == {"invalid"}:
        raise InputError(reasons[0])
    return Sweep(problem, parameter, points, plans, statuses, reasons)
