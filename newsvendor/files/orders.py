"""A buyer's own orders, matched to the suppliers by name."""

import numpy as np

from newsvendor.files.headings import Schema
from newsvendor.files.names import unknown_name
from newsvendor.files.suppliers import SUPPLIERS, names_in
from newsvendor.files.table import Table
from newsvendor.model import Floats

ORDERS = Schema(
    ("name", "order"),
    ("order", "cost", "expected_delivery"),
    {
        "name": SUPPLIERS.synonyms["name"],
        "order": ("orders", "order quantity", "quantity", "ordered"),
    },
)


def orders_in(table: Table, suppliers: Table) -> Floats:
    """A blank cell, or a supplier left out of `table`, gets nothing."""
    place = {name: i for i, name in enumerate(names_in(suppliers))}
    table.require_unmerged("order")
    orders, amounts = np.zeros(len(suppliers)), table.numbers("order", 0.0)
    for row, name in enumerate(table.names("name")):
        if name not in place:
            raise table.error(row, "name", unknown_name(name, place))
        orders[place[name]] = amounts[row]
    return orders
