"""What a table states of each product, as opposed to each offer."""

from collections.abc import Collection
from math import inf, isnan, nan
from typing import Any

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.headings import Schema, key_of
from newsvendor.files.table import Table
from newsvendor.files.terms import SHAPE_NAMES
from newsvendor.model import Floats, Ints

SHARES = ("shortage_risk", "service_level", "budget_risk", "fill_rate")
NUMBERS = (
    *("price", "salvage", "shortage_cost", "demand", "demand_std", "stock"),
    *("backup_cost", "backup_capacity", "budget", "max_suppliers", *SHARES),
)
FIELDS = (*NUMBERS, "shape")
PRODUCTS = Schema(
    ("product",),
    NUMBERS,
    {"product": vocabulary.ITEM, "stock": vocabulary.STOCK},
    counts=("demand", "demand_std", "stock"),
)


def stated_by(table: Table, fields: Collection[str] = FIELDS) -> dict[str, Any]:
    """The values that the rows of one product give, as `Terms` takes them."""
    found = stated_columns(table, np.zeros(1, int), fields)
    return {
        field: SHAPE_NAMES[int(value)] if field == "shape" else value
        for field, values in found.items()
        if not isnan(value := values.item())
    }


def stated_columns(table: Table, starts: Ints, fields: Collection[str]) -> dict[str, Floats]:
    """A value or NaN for each product, whose rows begin at `starts`. A shape is its position.

    A product's rows may repeat a value or leave it blank, but not disagree.
    """
    found = {}
    for field in (field for field in fields if field in table):
        if field == "price" and table.positions("price") == table.positions("cost"):
            continue  # the only price in a supplier list is what the supplier charges
        values = _values(table, field)
        found[field] = values if len(starts) == len(table) else np.fmax.reduceat(values, starts)
        if len(starts) < len(table):
            for k in np.flatnonzero(np.fmin.reduceat(values, starts) < found[field]).tolist():
                filled = starts[k] + np.flatnonzero(~np.isnan(values[starts[k] :]))
                first, other = filled[0], filled[values[filled] != values[filled[0]]][0]
                cause = f"the product has {table.texts(field, '')[first]} in an earlier row"
                if field in ("stock", "fill_rate"):
                    cause += f". If this {field} is each supplier's own, give --column {field}="
                raise table.error(other, field, cause)
    return found


def _values(table: Table, field: str) -> Floats:
    if field == "backup_capacity":
        return np.where(table.labels(field).blank, nan, table.numbers(field, inf))
    if field != "shape":
        least = -inf if field == "salvage" else 0.0
        return table.numbers(field, nan, share=field in SHARES, least=least)
    labels = table.labels(field)
    places = {key_of(name): float(k) for k, name in enumerate(SHAPE_NAMES)}
    values = np.array([places.get(key_of(name), nan) for name in labels.names])[labels.codes]
    for i in np.flatnonzero(np.isnan(values) & ~labels.blank).tolist():
        cause = f"{labels.at(i)!r} is none of {', '.join(SHAPE_NAMES)}"
        raise table.error(i, field, f"{cause}. To ignore the column: --column shape=")
    return values
