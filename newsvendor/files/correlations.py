"""Correlations between yields, as a matrix or as pairs, matched by supplier name."""

from collections.abc import Collection
from math import nan
from typing import Any, NamedTuple

import numpy as np

from newsvendor.files.headings import Schema, text_of
from newsvendor.files.names import unknown_name
from newsvendor.files.numbers import read_number
from newsvendor.files.reading import Source, only_table, read_tables
from newsvendor.files.table import Table
from newsvendor.model import Floats, InputError

MOST_CORRELATED = 10_000

_SCHEMA = Schema(("correlation",), synonyms={"correlation": ("corr", "rho", "coefficient")})
_RANGE: dict[str, Any] = {"share": True, "least": -1 - 1e-9, "most": 1 + 1e-9}


class Correlations(NamedTuple):
    """The correlation matrix of some suppliers. The others are uncorrelated with everyone."""

    names: list[str]
    matrix: Floats


def read_correlations(
    source: Source,
    suppliers: Collection[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Correlations:
    """Read a matrix with names along both sides, or rows of two names and a correlation."""
    known = set(suppliers)
    tables = read_tables(source, _SCHEMA, encoding=encoding, decimal=decimal)
    tables = [table.without_total() for table in tables]
    matrices = [table for table in tables if _is_matrix(table, known)]
    table = only_table(matrices or tables)
    return _from_matrix(table, known) if matrices else _from_pairs(table, known)


def _used(table: Table) -> list[int]:
    return [
        j
        for j, column in enumerate(table.columns)
        if table.headings[j] or any(map(text_of, column))
    ]


def _is_matrix(table: Table, known: set[str]) -> bool:
    """Pairs can be headed Supplier 1 and Supplier 2 too, but then names stand below both."""
    used = _used(table)
    if "correlation" in table and table.position("correlation") != used[0]:
        return False
    keys = {name.casefold() for name in known}
    return any(table.headings[j].casefold() in keys and table.has_numbers(j) for j in used[1:])


def _from_matrix(table: Table, known: set[str]) -> Correlations:
    used = _used(table)
    side = max(used, key=lambda j: len(known.intersection(table.texts(j, ""))))
    names = table.names(side)
    _require_known(table, side, names, known)
    spellings = {name.casefold(): name for name in names}  # a header's case is free
    across: dict[str, int] = {}
    for j in used:
        heading = table.headings[j]
        name = heading if heading in known else spellings.get(heading.casefold(), heading)
        if j == side or not (name in known or table.has_numbers(j)):
            continue
        if name not in known:
            raise InputError(f"{table.origin}, in the header: {unknown_name(name, known)}")
        if across.setdefault(name, j) != j:
            raise InputError(f"{table.origin}, in the header: {name!r} is there more than once")
    for name in sorted(across.keys() ^ set(names)):
        raise InputError(f"{table.origin}: {name!r} needs both a row and a column")
    matrix = table.matrix([across[name] for name in names], nan, **_RANGE)
    for i in np.flatnonzero(np.abs(matrix.diagonal() - 1) > 1e-6).tolist():
        raise table.error(i, across[names[i]], "a supplier's correlation with itself must be 1")
    for i, k in np.argwhere(np.abs(matrix - matrix.T) > 1e-9):
        cause = f"{matrix[i, k]:g} differs from the {matrix[k, i]:g} in row {table.rows[k]}"
        raise table.error(i, across[names[k]], f"{cause}: the matrix must be symmetric")
    matrix = np.nan_to_num(np.where(np.isnan(matrix), matrix.T, matrix))
    np.fill_diagonal(matrix, 1.0)
    return Correlations(names, matrix)


def _from_pairs(table: Table, known: set[str]) -> Correlations:
    used = _used(table)
    value = table.position("correlation") if "correlation" in table else used[-1]
    sides = [j for j in used if j != value]
    if len(sides) > 2 and "correlation" in table:
        sides = [j for j in sides if known.intersection(table.texts(j, ""))]
    if len(sides) != 2 or read_number(table.headings[value]).values:
        raise InputError(
            f"{table.origin} must be a matrix with the suppliers' names above and beside it, "
            "or pairs under a header such as first, second, correlation"
        )
    first, second = (table.texts(j) for j in sides)
    _require_known(table, sides[0], first, known)
    _require_known(table, sides[1], second, known)
    place = {name: k for k, name in enumerate(dict.fromkeys(first + second))}
    if len(place) > MOST_CORRELATED:
        raise InputError(
            f"{table.origin} correlates more than {MOST_CORRELATED:,} suppliers, which is the "
            "limit: give factor loadings instead"
        )
    values = table.numbers(value, **_RANGE)
    matrix = np.eye(len(place))
    seen: dict[tuple[str, str], int] = {}
    for i, (a, b) in enumerate(zip(first, second, strict=True)):
        earlier = seen.get((b, a), i)
        if seen.setdefault((a, b), i) != i or abs(values[earlier] - values[i]) > 1e-9:
            row = table.rows[min(earlier, seen[a, b])]
            raise table.error(i, value, f"the pair {a!r} and {b!r} is a duplicate of row {row}")
        if a == b and abs(values[i] - 1) > 1e-6:
            raise table.error(i, value, "a supplier's correlation with itself must be 1")
        matrix[place[a], place[b]] = matrix[place[b], place[a]] = values[i]
    return Correlations(list(place), matrix)


def _require_known(table: Table, j: int, names: list[str], known: set[str]) -> None:
    for i, name in enumerate(names):
        if name not in known:
            raise table.error(i, j, unknown_name(name, known))
