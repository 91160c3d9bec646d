"""The capacity that each supplier has for all products together."""

from collections.abc import Iterable
from math import inf

from newsvendor.files.headings import Schema
from newsvendor.files.names import Directory, unknown_name
from newsvendor.files.suppliers import SUPPLIERS
from newsvendor.files.table import Table

CAPACITIES = Schema(
    ("name", "capacity"),
    ("capacity",),
    {
        "name": SUPPLIERS.synonyms["name"],
        "capacity": ("shared capacity", "total capacity", *SUPPLIERS.synonyms["capacity"]),
    },
    counts=("capacity",),
)


def capacities_in(table: Table, suppliers: Iterable[str]) -> dict[str, float]:
    """By the names that the offers use. A blank cell is no limit."""
    table.require_unmerged("capacity")
    known, limits = Directory(suppliers), table.numbers("capacity", inf).tolist()
    capacities: dict[str, float] = {}
    for row, name in enumerate(table.names("name")):
        if (found := known.find(name)) is None:
            raise table.error(row, "name", unknown_name(name, known.names))
        if found in capacities:
            raise table.error(row, "name", f"{name!r} is {found!r} again")
        capacities[found] = limits[row]
    return capacities
