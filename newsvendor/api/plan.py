"""The result of a solve."""

from typing import Any

from newsvendor.analysis import PlanFigures, sensitivities_or_none
from newsvendor.model.alignment import data_frame
from newsvendor.presentation import plan_page, record, text


class Plan(PlanFigures):
    """Orders, and their worst case over all distributions with the given means and covariances.

    The shortfall is demand less stock and deliveries. A shortage is what a backup leaves of it.

    Examples
    --------
    >>> import newsvendor as nv
    >>> round(nv.solve(nv.example_problem()).expected_shortage)
    240
    """

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers: what `newsvendor plan --json` prints."""
        return record.plan_record(self, sensitivities_or_none(self))

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per supplier: what `newsvendor plan --output` writes."""
        columns = record.plan_columns(self, sensitivities_or_none(self))
        return data_frame(columns, self.problem.suppliers.names)

    def __repr__(self) -> str:
        return plan_text(self, text.MOST_ROWS)

    def _repr_html_(self) -> str:
        return plan_page.plan_html(self, sensitivities_or_none(self))


def plan_text(plan: Plan, most_rows: int | None) -> str:
    return text.plan_text(plan, sensitivities_or_none(plan), most_rows)
