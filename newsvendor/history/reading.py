"""Read a history: one row for each order, or two tables of suppliers by periods."""

import re
import warnings
from collections.abc import Sequence
from math import nan
from typing import Any, NamedTuple

import numpy as np

from newsvendor.files.headings import Layout, column_letters, text_of
from newsvendor.files.reading import Source, only_table, read_table, read_tables
from newsvendor.files.suppliers import LAYOUT
from newsvendor.files.table import Table, is_total
from newsvendor.history.periods import in_time_order, is_period
from newsvendor.history.records import History, require_size
from newsvendor.model import Floats, InputError

_SYNONYMS = {
    "period": ("week", "month", "date", "day", "quarter", "order date", "year"),
    "supplier": ("name", *LAYOUT.synonyms["name"]),
    "ordered": ("order", "quantity ordered", "qty ordered", "ordered qty", "order quantity"),
    "delivered": ("received", "delivery", "quantity delivered", "qty delivered", "delivered qty"),
}
_ORDERS = Layout(tuple(_SYNONYMS), ("ordered", "delivered", "demand"), _SYNONYMS)
_DEMAND = Layout(("demand",), ("demand",), _SYNONYMS)


class _Grid(NamedTuple):
    names: list[str]
    periods: list[str]
    values: Floats  # a row per supplier, NaN where blank


def read_history(
    source: Source,
    delivered: Source = None,
    demand: Source = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> History:
    """Read what was ordered and what arrived.

    Parameters
    ----------
    source : path, "book.xlsx#sheet", DataFrame or mapping of columns
        Rows of period, supplier, ordered and delivered (in units). Or the orders as a table of
        suppliers by periods, or a workbook with that table and the next as its sheets.
    delivered : table, optional
        The deliveries, as suppliers by periods.
    demand : table, optional
        Rows of period and demand, unless `source` has a demand column.
    encoding, decimal : str, optional
        As in `read_suppliers`.

    Returns
    -------
    History

    Raises
    ------
    ValueError
        With the row, the column and the cause, if a table cannot be read in only one way.

    Examples
    --------
    >>> read_history({"week": [1, 1, 2], "supplier": ["A", "B", "A"],
    ...               "ordered": [100, 50, 80], "delivered": [90, 50, 80]})
    <History: 2 suppliers, 2 periods, 3 orders>
    """
    options: dict[str, Any] = {"encoding": encoding, "decimal": decimal}
    tables = read_tables(source, _ORDERS, **options)
    demands = None if demand is None else read_table(demand, _DEMAND, **options)
    if delivered is not None:
        second = read_tables(delivered, _ORDERS, **options)
        orders, deliveries = _from_grids(_one_sheet(tables), _one_sheet(second))
    elif len(tables) > 1 and not any("ordered" in table for table in tables):
        orders, deliveries = _from_grids(*_two_sheets(tables))
    else:
        table = only_table(tables)
        orders, deliveries = _from_rows(table)
        demands = demands or (table if "demand" in table else None)

    names, periods = orders.names, orders.periods
    unordered = np.argwhere((deliveries > 0) & ~(orders.values > 0))
    if len(unordered):
        i, t = unordered[0]
        warnings.warn(
            f"deliveries without an order in their period are left out: {len(unordered):,}, "
            f"the first from {names[i]!r} in {periods[t]!r}",
            stacklevel=2,
        )
    if demands is None:
        return History(orders.values, deliveries, names, periods)
    past = _demand_by_period(demands, periods)
    longer = list(dict.fromkeys([*periods, *past]))
    longer = in_time_order(longer) or (list(past) if len(past) == len(longer) else longer)
    both = np.zeros((2, len(names), len(longer)))
    both[:, :, _places(periods, longer)] = orders.values, deliveries
    return History(both[0], both[1], names, longer, [past.get(period, nan) for period in longer])


def _places(labels: Sequence[str], among: Sequence[str]) -> np.ndarray:
    place = {label: k for k, label in enumerate(among)}
    return np.array([place[label] for label in labels])


def _from_rows(table: Table) -> tuple[_Grid, Floats]:
    """Several orders to one supplier in one period are added up."""
    who, when = table.texts("supplier"), table.texts("period")
    ordered, delivered = table.numbers("ordered", nan), table.numbers("delivered", nan)
    for i in np.flatnonzero((ordered > 0) & np.isnan(delivered)).tolist():
        raise table.error(i, "delivered", "the cell is blank: write 0, or remove an open order")
    names, as_listed = list(dict.fromkeys(who)), list(dict.fromkeys(when))
    require_size(len(names), len(as_listed))
    periods = in_time_order(as_listed) or as_listed
    cells = _places(who, names), _places(when, periods)
    if periods is as_listed and (np.diff(cells[1]) < 0).any():
        warnings.warn(
            f"{table.origin}: labels such as {periods[0]!r} do not tell the order of the periods, "
            "so it is that of their first rows. For a backtest, write dates as 2024-01-31",
            stacklevel=3,
        )
    both = np.zeros((2, len(names), len(periods)))
    np.add.at(both[0], cells, np.nan_to_num(ordered))
    np.add.at(both[1], cells, np.nan_to_num(delivered))
    return _Grid(names, periods, both[0]), both[1]


def _one_sheet(tables: list[Table]) -> Table:
    if len(tables) > 1:
        raise InputError(f"give one sheet: {' or '.join(repr(t.origin) for t in tables)}")
    return tables[0]


def _two_sheets(tables: list[Table]) -> tuple[Table, Table]:
    titles = [table.origin.rpartition("#")[2].casefold() for table in tables]
    ordered, delivered = (
        [table for table, title in zip(tables, titles, strict=True) if re.search(word, title)]
        for word in ("order", "deliver|receiv")
    )
    if len(ordered) == len(delivered) == 1 and ordered != delivered:
        return ordered[0], delivered[0]
    raise InputError(
        "give the sheet of orders and then that of deliveries, by name or number (book.xlsx#1 "
        f"book.xlsx#2), from {', '.join(repr(table.origin) for table in tables)}"
    )


def _from_grids(first: Table, second: Table) -> tuple[_Grid, Floats]:
    orders, deliveries = _grid(first), _grid(second)
    for kind, ours, theirs in (
        ("supplier", orders.names, deliveries.names),
        ("period", orders.periods, deliveries.periods),
    ):
        for label in sorted(set(ours) ^ set(theirs)):
            lacking = "deliveries" if label in ours else "orders"
            origin = (second if label in ours else first).origin
            raise InputError(f"{origin}, of {lacking}, lacks the {kind} {label!r}")
    periods = in_time_order(orders.periods) or orders.periods
    ordered = orders.values[:, _places(periods, orders.periods)]
    rows = _places(orders.names, deliveries.names)
    delivered = deliveries.values[np.ix_(rows, _places(periods, deliveries.periods))]
    for i, t in np.argwhere((ordered > 0) & np.isnan(delivered)):
        raise InputError(
            f"{second.origin}: the delivery of {orders.names[i]!r} in {periods[t]!r} is blank, "
            "though there was an order: write 0, or remove an open order"
        )
    return _Grid(orders.names, periods, ordered), delivered


def _grid(table: Table) -> _Grid:
    """Suppliers run down the side, unless the first column is headed as a period."""
    first, *rest = (j for j, cells in enumerate(table.columns) if any(map(text_of, cells)))
    across = "period" in table and table.position("period") == first and "supplier" not in table
    side = table.position("supplier") if "supplier" in table else first
    headed = [j for j, heading in enumerate(table.headings) if heading and j != side]
    positions = [j for j in headed if not is_total(table.headings[j]) and table.has_numbers(j)]
    dated = [j for j in positions if is_period(table.headings[j])]
    if dated and not across:
        positions = dated
    headings = [table.headings[j] for j in positions]
    if not positions or not rest:
        raise InputError(f"{table.origin} has no columns of amounts")
    for k, heading in enumerate(headings):
        if heading in headings[:k]:
            letters = column_letters(positions[k])
            raise InputError(f"{table.origin}, column {letters}: {heading!r} is a duplicate")
    labels, values = table.names(side), table.matrix(positions, nan)
    return _Grid(headings, labels, values.T) if across else _Grid(labels, headings, values)


def _demand_by_period(table: Table, periods: list[str]) -> dict[str, float]:
    values = table.numbers("demand", nan)
    if "period" not in table and len(table) != len(periods):
        raise InputError(
            f"{table.origin} needs a column of periods, or one row for each of {len(periods)}"
        )
    past: dict[str, float] = {}
    for i, period in enumerate(table.texts("period") if "period" in table else periods):
        if not np.isnan(values[i]) and past.setdefault(period, values[i]) != values[i]:
            cause = f"an earlier row gives period {period!r} the demand {past[period]:g}"
            raise table.error(i, "demand", cause)
    if past.keys().isdisjoint(periods):
        raise InputError(
            f"{table.origin} has no demand for any period of the history, such as {periods[0]!r}"
        )
    return past
