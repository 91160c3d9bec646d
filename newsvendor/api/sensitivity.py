"""What a small change to the problem is worth."""

from typing import Any

from newsvendor.analysis import SensitivityFigures, sensitivities_of
from newsvendor.api.plan import Plan
from newsvendor.model import require_type
from newsvendor.presentation import findings, record


class Sensitivities(SensitivityFigures):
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
        return record.sensitivities_record(self)

    def __repr__(self) -> str:
        return findings.sensitivities_text(self)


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
    return Sensitivities(**vars(sensitivities_of(plan)))
