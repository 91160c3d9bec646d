"""Many like rows or cones at once, as one block, from arrays of their entries."""

from typing import Any, NamedTuple

import numpy as np

from newsvendor.formulation.blocks import Block, Kind, join
from newsvendor.formulation.layout import Map, in_turn
from newsvendor.model import Floats, Ints

ABSENT = -1  # the column of a variable that does not exist, and so is 0

Term = tuple[Any, Any, Any]  # row, column and coefficient, which broadcast against each other


class Family(NamedTuple):
    block: Block
    cones: list[int]  # their sizes


class Variables:
    """Hands out the columns, by name."""

    def __init__(self) -> None:
        self.widths: dict[str, int] = {}

    @property
    def count(self) -> int:
        return sum(self.widths.values())

    def add(self, name: str, wanted: Any) -> Ints:
        """A column wherever `wanted` is true, and ABSENT elsewhere."""
        columns, start = np.full(wanted.shape, ABSENT), self.count
        self.widths[name] = int(np.count_nonzero(wanted))
        columns[wanted] = np.arange(start, self.count)
        return columns


def rows(kind: Kind, constant: Floats, *terms: Term) -> Family:
    """constant + terms is zero, or positive. Rows without a finite constant or an entry go."""
    row, column, value = _entries(terms)
    kept = np.isfinite(constant) & (np.bincount(row, minlength=constant.size) > 0)
    return Family(_block(kind, constant, kept, row, column, value), [])


def cones(constant: Floats, *terms: Term) -> Family:
    """Each line of constant + terms lies in a cone. Terms count rows along the lines.

    Rows that say nothing go, as do cones whose first row has no entry or no finite constant.
    """
    row, column, value = _entries(terms)
    filled = np.bincount(row, minlength=constant.size).reshape(constant.shape) > 0
    kept = (filled | (constant != 0)) & filled[:, :1] & np.isfinite(constant[:, :1])
    sizes = kept.sum(axis=1)
    block = _block(Kind.IN_CONE, constant.ravel(), kept.ravel(), row, column, value)
    return Family(block, sizes[sizes > 0].tolist())


def joined(c: Floats, columns: Variables, families: dict[str, Family]) -> tuple[Any, Map]:
    """(c, G, h, cones, A, b), and its map."""
    blocks = {name: family.block for name, family in families.items()}
    (c, G, h, sizes, A, b), where = join(c, in_turn(columns.widths), blocks)
    sizes["q"] = [size for family in families.values() for size in family.cones]
    return (c, G, h, sizes, A, b), where


def _entries(terms: tuple[Term, ...]) -> tuple[Ints, Ints, Floats]:
    parts = zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
    row, column, value = (np.concatenate(part, axis=None) for part in parts)
    present = (column != ABSENT) & (value != 0)
    return row[present], column[present], value[present]


def _block(kind: Kind, side: Floats, kept: Any, row: Ints, column: Ints, value: Floats) -> Block:
    order = np.argsort(row * (column.max(initial=0) + 1) + column, kind="stable")
    order = order[kept[row[order]]]
    renumbered = kept.cumsum() - 1
    return Block(kind, renumbered[row[order]], column[order], -1.0 * value[order], side[kept])
