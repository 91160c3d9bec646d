"""Warn of what a supplier list seems to mean, but does not say in a way that is used."""

import difflib
import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.headings import key_of, words_of
from newsvendor.files.names import listed
from newsvendor.files.table import Table
from newsvendor.files.tiers import break_positions
from newsvendor.files.unused import named, unused_columns, warn_of_telltales, warn_of_unmodelled
from newsvendor.model import Floats, Suppliers, warn

PLAUSIBLE_YIELDS = (0.25, 1.5)

_TIER = re.compile(r"\d\s*\+|[<>≥≤]| \d+-\d|\b(tier|bulk|large|staffel|(from|over|ab) \d+)\b", re.I)


def warn_of_columns(table: Table, fields: Collection[str], optional: Collection[str]) -> None:
    """An ignored "capacty", or an ignored stock, would change the plan without a word."""
    unused = sorted(set(unused_columns(table, fields)) - set(break_positions(table)))
    absent = {key_of(f): f for f in optional if f not in table and f not in table.roles}
    for j in unused:
        key = table.keys[j]
        close = [k for k in absent if k in key] or difflib.get_close_matches(key, absent, 1, 0.8)
        if close:
            warn(
                f"{table.origin}: column {named(table, j)} is ignored. If it is the "
                f"{absent[close[0]]}, give --column {absent[close[0]]}={table.headings[j]!r}"
            )
    advice = (
        "A column of numbers can be given with --column ROLE=HEADING, as the stock, lead_time, "
        "pack_size, price_break_qty or price_break_cost. "
    )
    warn_of_unmodelled(table, unused, vocabulary.TERM_WORDS, advice)
    roles = {"price_unit": "price_unit", "currency": "currency", "unit": "unit", "item": "product"}
    # A description in a price list is a remark on the supplier as often as an item.
    items = [j for j in unused if "descri" not in table.keys[j]]
    warn_of_telltales(table, items, roles)
    for j in unused if "status" not in table.roles else ():
        telltale = re.search(vocabulary.TELLTALE["status"], words_of(table.headings[j]))
        if telltale and len(set(table.texts(j, ""))) > 1:
            warn(
                f"{table.origin}: column {named(table, j)} is ignored, so any supplier may get an "
                "order. Give capacity 0 to those that must not, and then --column status="
            )


def warn_of_lead_times(table: Table) -> None:
    """For whoever plans one period."""
    for j in table.positions("lead_time"):
        if any(label.strip("0.,") for label in table.sample(j)):
            warn(
                f"{table.origin}: a plan for one period takes every order to arrive in time, so it "
                f"ignores column {named(table, j)}, which only a schedule uses. To accept that: "
                "--column lead_time="
            )


def counts_in_time(table: Table) -> bool:
    """Whether the lead times' heading names a length of time, where periods are expected."""
    lengths = "|".join(vocabulary.TIME_HEADINGS.values())
    return "lead_time" in table and bool(re.search(lengths, words_of(table.heading("lead_time"))))


def warn_of_problem_columns(table: Table) -> None:
    """For whoever reads only the suppliers."""
    for field in ("stock", "backup"):
        for j in table.positions(field):
            if any(label.strip("0.,") for label in table.sample(j)):
                warn(
                    f"{table.origin}: the {field} is part of a Problem and not of its suppliers, "
                    f"so column {named(table, j)} is ignored. To accept that: --column {field}="
                )


def warn_of_free_offers(table: Table, cost: Floats) -> None:
    """A missing price is often exported as 0."""
    for i in np.flatnonzero(cost == 0)[:1].tolist():
        warn(str(table.error(i, "cost", "the cost is 0, so this supplier is taken to be free")))


def warn_of_yields(table: Table, mean: Floats, std: Floats) -> None:
    least, most = PLAUSIBLE_YIELDS
    odd = {"yield_mean": (mean < least) | (mean > most), "yield_std": std > 1}
    for (field, rows), values in zip(odd.items(), (mean, std), strict=True):
        for i in np.flatnonzero(rows)[:1].tolist():
            cause = f"{values[i]:.1%} of the order is implausible. A share is written 85% or 0.85"
            warn(str(table.error(i, field, cause)))


def warn_of_tiers(table: Table, suppliers: Suppliers) -> None:
    """Rows with one first word and one yield, which get cheaper as the order gets larger."""
    names, cost = suppliers.names, suppliers.cost
    if "name" not in table or not ("min_order" in table or _TIER.search(" ; ".join(names))):
        return
    alike: dict[tuple[str, float], list[int]] = {}
    for i, mean in enumerate(suppliers.yield_mean.tolist()):
        alike.setdefault((re.split(r"[\W_]", names[i].casefold())[0], mean), []).append(i)
    least, most = suppliers.min_order, suppliers.capacity
    for rows in alike.values():
        for dear, cheap in pairwise(sorted(rows, key=lambda i: -cost[i])):
            adjoining = least[cheap] > 0 and 0 <= least[cheap] - most[dear] <= 1
            if cost[cheap] < cost[dear] and (adjoining or _TIER.search(names[cheap])):
                return warn(
                    f"{table.origin}: {listed([names[dear], names[cheap]])} look like price tiers "
                    "of one supplier, but are planned as two with independent yields, and both "
                    "may get an order. If they are tiers, give both rows the same name"
                )
