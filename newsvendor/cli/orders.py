"""The buyer's own orders: on the command line, in a file of their own, or in the supplier file."""

import argparse

import numpy as np

from newsvendor.cli.sources import plain_warnings, reading
from newsvendor.files.correlations import unknown_name
from newsvendor.files.headings import Layout
from newsvendor.files.reading import read_table
from newsvendor.files.suppliers import LAYOUT, names_in
from newsvendor.files.table import Table
from newsvendor.model import Floats, InputError

_LAYOUT = Layout(
    ("name", "order"),
    ("order", "cost", "expected_delivery"),
    {"name": LAYOUT.synonyms["name"], "order": ("orders", "order quantity", "quantity", "ordered")},
)


def add_orders_option(parser: argparse.ArgumentParser, otherwise: str) -> None:
    parser.add_argument(
        "--orders",
        nargs="+",
        metavar="FILE|X",
        help=f"a file with the columns name and order, or a number per supplier ({otherwise})",
    )


def orders_from(options: argparse.Namespace, suppliers: Table) -> Floats | None:
    """None if none are given. A blank cell, or a supplier left out of the file, gets nothing."""
    given = options.orders
    if given is None:
        return suppliers.numbers("order", 0.0) if "order" in suppliers else None
    try:
        return np.array([float(text) for text in given])
    except ValueError:
        if len(given) > 1:
            raise InputError(f"--orders takes one file or numbers, not {' '.join(given)}") from None
    with plain_warnings():
        table = read_table(given[0], _LAYOUT, **reading(options))
    place = {name: i for i, name in enumerate(names_in(suppliers))}
    orders, amounts = np.zeros(len(suppliers)), table.numbers("order", 0.0)
    for row, name in enumerate(table.names("name")):
        if name not in place:
            raise table.error(row, "name", unknown_name(name, place))
        orders[place[name]] = amounts[row]
    return orders
