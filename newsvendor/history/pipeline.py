"""What is on the way, and how long orders take: from a list of open orders, or from an export."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.headings import Layout
from newsvendor.files.labels import Labels, Mask
from newsvendor.files.names import Directory, unknown_name
from newsvendor.files.reading import Source, only_table, read_tables
from newsvendor.files.table import Table, warn
from newsvendor.history.conversion import to_one_unit
from newsvendor.history.dates import Calendar, ambiguity, is_date, without_time
from newsvendor.history.forecast import Forecast
from newsvendor.history.ledger import Ledger
from newsvendor.history.receipts import join_receipts
from newsvendor.history.roles import ORDERS, role_notes, with_roles
from newsvendor.history.rows import Choices, placed_orders
from newsvendor.history.statuses import Status, warn_of_unknown
from newsvendor.model import Floats, Ints

_WORDS = vocabulary.HISTORY
_DUE = (*_WORDS["due"], "due period", "due week", "due in", "arrives", "arrival", "eta")
_AMOUNTS = (*_WORDS["ordered"], "on order", "units", *_WORDS["outstanding"])
_RECEIVED = (
    "date delivered",
    "delivered date",
    "delivered on",
    "actual delivery date",
    "arrival date",
    "arrived",
    "arrived on",
    "goods receipt date",
    "wareneingangsdatum",
    "date de reception",
)
OPEN_ORDERS = replace(
    ORDERS, required=("supplier", "ordered"), synonyms={**_WORDS, "ordered": _AMOUNTS, "due": _DUE}
)


def read_open_orders(
    source: Source,
    choices: Choices,
    forecast: Forecast,
    names: Sequence[str],
    lead_time: Floats,
    **reading: Any,
) -> tuple[Floats, list[str]]:
    """A horizon's `on_order`, whose last row has all that is due after the forecast; and notes.

    Every line of a file without deliveries is open. In an export, a line is open if it is short,
    not closed, and either marked as open or not yet overdue.
    """
    table = only_table(read_tables(source, OPEN_ORDERS.knowing(choices.columns), **reading))
    table, all_open = _with_open_roles(table, choices)
    ledger = Ledger.of(table)
    status, _, _ = placed_orders(ledger, choices)
    ledger.refuse(np.isnan(ledger.ordered) & all_open, "ordered", "the cell is blank")
    to_one_unit(ledger, "conversion" in choices.columns)
    if not all_open:
        join_receipts(ledger, ledger.labels["date" if "date" in table else "period"])
        np.maximum.at(status, ledger.joined_to, status)
    rest = np.nan_to_num(ledger.ordered) - np.nan_to_num(ledger.delivered)
    ledger.leave_out((rest <= 0) | (status >= Status.CLOSED), "finished")
    warn_of_unknown(ledger, ledger.kept, choices.statuses)

    ledger.refuse(ledger.labels["supplier"].blank, "supplier", "the cell is blank")
    who = _suppliers(ledger, names)
    due = _due_periods(ledger, choices.calendar, forecast, np.append(lead_time, 0)[who])
    lapsed = (due < 0) & (status != Status.OPEN) & (not all_open)
    ledger.doubt(
        lapsed & ~(ledger.delivered > 0),
        "overdue orders with no delivery are not counted on",
        "If they will still come, give them a later due date, or the status open",
    )
    ledger.leave_out(lapsed, "overdue, and not marked as open")
    for i in np.flatnonzero(ledger.kept & (who < 0))[:1].tolist():
        raise table.error(i, "supplier", unknown_name(ledger.labels["supplier"].at(i), names))
    ledger.doubt(
        due < 0,
        "open orders that are overdue are expected in the first period",
        "If they will come later or never, change their due date or status",
    )
    on_order, kept = np.zeros((len(forecast.names) + 1, len(names))), ledger.kept
    np.add.at(on_order, (np.clip(due[kept], 0, len(forecast.names)), who[kept]), rest[kept])
    total = f"{table.origin}: {kept.sum():,} open lines, with {on_order.sum():,.10g} units to come"
    stated = [role for role in table.roles if not (all_open and role == "delivered")]
    return on_order, [*role_notes(table, stated), *ledger.notes(), total]


def _with_open_roles(table: Table, choices: Choices) -> tuple[Table, bool]:
    """And whether it tells only of what is still to come."""
    given = table.with_columns(choices.columns)
    table, due = with_roles(table, choices.columns), _free(given, "due", _DUE)
    if "due" not in table and due:
        # Here a due date is no stand-in for the order's, and it may be the name of a period.
        table = table.with_roles(
            **{r: [] for r, at in table.roles.items() if at == due} | {"due": due}
        )
    if "ordered" not in table and "delivered" not in table:
        table = table.with_roles(ordered=_free(given, "ordered", _AMOUNTS), outstanding=[])
    table.position("supplier")
    table.position("ordered")
    if "delivered" in table or "outstanding" in table:
        return table, False
    if "due" not in table and "due" not in choices.columns and "period" in table:
        table = table.with_roles(due=table.positions("period"), period=[])
    nothing = [*table.columns, np.zeros(len(table))]  # has arrived, under no heading
    wider = replace(table, headings=[*table.headings, ""], columns=nothing)
    return wider.with_roles(delivered=[len(table.columns)]), True


def _free(table: Table, role: str, words: tuple[str, ...]) -> list[int]:
    return replace(table, layout=Layout(synonyms={role: words})).positions(role)[:1]


def _suppliers(ledger: Ledger, names: Sequence[str]) -> Ints:
    """Each row's position among `names`, by its name or else its code; or -1."""
    known, place = Directory(names), {name: i for i, name in enumerate(names)}
    by_name, by_code = (
        np.array([place.get(known.find(label) or "", -1) for label in column.names])[column.codes]
        for column in (ledger.labels["supplier"], ledger.labels["supplier_code"])
    )
    return np.where(by_name < 0, by_code, by_name)


def _due_periods(ledger: Ledger, calendar: Calendar, forecast: Forecast, lead: Floats) -> Ints:
    """As stated, or else a lead time after the order."""
    table, labels = ledger.table, ledger.labels
    placed = "date" if "date" in table else "period"
    calendar = calendar.knowing(map(without_time, [*labels["due"].names, *labels[placed].names]))
    stated = ~labels["due"].blank
    if (ledger.kept & ~stated & labels[placed].blank).any():
        table.position("due")  # which says what is missing
        ledger.refuse(~stated & labels[placed].blank, "due", "the cell is blank")
    due = _periods(ledger, "due", stated, calendar, forecast)
    ledger.doubt(
        ~stated,
        "open orders with no due date are expected a lead time after they were placed",
        "If a column tells when they are due, give --column due=HEADING",
    )
    return np.where(
        stated, due, _periods(ledger, placed, ~stated, calendar, forecast) + lead.astype(int)
    )


def _periods(ledger: Ledger, role: str, rows: Mask, calendar: Calendar, forecast: Forecast) -> Ints:
    """The period that each of `rows` names or is dated in."""
    column, names = ledger.labels[role].renamed(without_time), forecast.names
    known, place = Directory(names), {name: t for t, name in enumerate(names)}
    if all(map(str.isdecimal, names)) and not is_date(names[-1]):  # counted periods go on
        later = (x for x in column.names if re.fullmatch(r"\d{1,4}", x) and int(x) > int(names[-1]))
        place |= dict.fromkeys(later, len(names))
    named = np.array([place.get(x, place.get(known.find(x) or "", -1)) for x in column.names])
    periods = named[column.codes]
    if (dated := rows & ledger.kept & (periods < 0)).any():
        days = _days(ledger, role, column, dated, calendar)
        for i in np.flatnonzero(dated & (days == 0))[:1].tolist():
            cause = f"{column.at(i)!r} is neither a date nor a period of the forecast"
            raise ledger.table.error(i, role, f"{cause}, whose first is {names[0]!r}")
        periods[dated] = forecast.periods_of(days[dated])
    return periods


def _days(ledger: Ledger, role: str | int, column: Labels, rows: Mask, calendar: Calendar) -> Ints:
    readings = np.array(calendar.days(column))
    for i in np.flatnonzero(rows & (readings != readings[0]).any(axis=0))[:1].tolist():
        raise ledger.table.error(i, role, ambiguity(column.at(i)))
    return readings[0]


def read_lead_days(
    source: Source, choices: Choices, names: Sequence[str], **reading: Any
) -> Floats:
    """Each supplier's median days from an order to a receipt; NaN where the history has none."""
    days = np.full(len(names), nan)
    tables = read_tables(source, ORDERS.knowing(choices.columns), **reading)
    if not any("ordered" in table for table in tables):
        return days
    table = with_roles(only_table(tables), choices.columns)
    if "date" not in table or (arrival := _arrival_column(table)) is None:
        return days
    ledger = Ledger.of(table)
    placed_orders(ledger, choices)
    columns = (
        ledger.labels["date"].renamed(without_time),
        table.labels(arrival).renamed(without_time),
    )
    calendar = choices.calendar.knowing([*columns[0].names, *columns[1].names])
    rows, who = ledger.kept & (ledger.delivered > 0), _suppliers(ledger, names)
    start = _days(ledger, "date", columns[0], rows, calendar)
    end = _days(ledger, arrival, columns[1], rows, calendar)
    rows &= (start > 0) & (end > 0) & (who >= 0) & (end <= (calendar.as_of or end))
    ledger.doubt(
        rows & (end < start), "receipts before their order give no lead time", "Check them"
    )
    rows &= end >= start
    for i in np.unique(who[rows]).tolist():
        days[i] = np.median((end - start)[rows & (who == i)])
    if rows.any() and [arrival] == table.positions("due"):
        warn(
            f"{table.origin}: lead times are taken from {table.headings[arrival]!r}, which may be "
            "when orders were due. For the day they came, give --column receipt=HEADING"
        )
    return days


def _arrival_column(table: Table) -> int | None:
    """That of the receipts' dates, or else of the due dates."""
    headed = Layout(synonyms={"receipt": (*_RECEIVED, *_WORDS["receipt"])})
    others = {j for role in ("date", "ordered", "delivered") for j in table.positions(role)}
    found = [j for columns in headed.candidates("receipt", table.keys) for j in columns]
    for j in (*table.positions("receipt"), *found, *table.positions("due")):
        # A receipt's number could pass for a spreadsheet's date.
        dates = [x for x in table.sample(j)[:20] if is_date(x) and not re.fullmatch(r"\d{5}", x)]
        if dates and j not in others:
            return j
    return None
