"""The result of a solve."""

from typing import Any

from newsvendor.analysis import Assessment, margins_or_none
from newsvendor.model.alignment import data_frame
from newsvendor.presentation import html, record, text


class Plan(Assessment):
    """Orders, and their worst case over all distributions with the given means and covariances.

    Attributes
    ----------
    problem : Problem
    orders, expected_deliveries : arrays of shape (n,)
        In units. The orders are read-only: to try others, give a copy to `evaluate`.
    worst_case_profit, shortage_probability, expected_shortage : float
        The least expected profit, in money; the most chance and mean, in units, of unmet demand.
    expected_spend, fill_rate, expected_backup : float
        In money; the least share of mean demand that is met; and units bought from a backup.
    unit_costs, tiers, packs : arrays of shape (n,)
        The price paid, its tier from 1, and each order in packs.
    risks, terms, notes : tuples
        How it stands against each constraint, and what to know before acting on it.

    Examples
    --------
    >>> import newsvendor as nv
    >>> round(nv.solve(nv.example_problem()).expected_shortage)
    240
    """

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers: what `newsvendor plan --json` prints."""
        return record.plan_record(self, margins_or_none(self))

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per supplier: what `newsvendor plan --output` writes."""
        columns = record.plan_columns(self, margins_or_none(self))
        return data_frame(columns, self.problem.suppliers.names)

    def __repr__(self) -> str:
        return plan_text(self, text.MOST_ROWS)

    def _repr_html_(self) -> str:
        return html.plan_html(self, margins_or_none(self))


def plan_text(plan: Plan, most_rows: int | None) -> str:
    return text.plan_text(plan, margins_or_none(plan), most_rows)
