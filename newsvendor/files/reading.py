"""The one way in for tables, whatever holds them."""

import os
from dataclasses import replace
from typing import Any

from newsvendor.files.delimited import read_delimited
from newsvendor.files.frames import read_frame
from newsvendor.files.headings import Layout
from newsvendor.files.table import Table
from newsvendor.files.workbook import read_workbook
from newsvendor.model import InputError

MOST_BYTES = 2**29

Source = Any  # a path, "book.xlsx#sheet", a DataFrame or a mapping of columns


def read_table(
    source: Source, layout: Layout, *, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """The table in `source` that has the layout's required columns."""
    table = only_table(read_tables(source, layout, encoding=encoding, decimal=decimal))
    for field in layout.required:
        table.position(field)
    return table


def read_tables(
    source: Source, layout: Layout, *, encoding: str | None = None, decimal: str | None = None
) -> list[Table]:
    """The tables in `source`: one, or one for each sheet of a workbook that has rows."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(source, str | os.PathLike):
        tables = _read_file(os.fspath(source), layout, encoding)
    else:
        tables = [read_frame(source, layout)]
    if not any(tables):
        raise InputError(f"{tables[0].origin if tables else source} has no rows below a header")
    return [replace(table, decimal=decimal).without_total() for table in tables if table]


def only_table(tables: list[Table]) -> Table:
    """The sheet with the most required columns, which must be the only one that has them all."""
    scores = [table.layout.matches(table.headings) for table in tables]
    best = [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores) == len(best[0].layout.required):
        choices = " or ".join(repr(table.origin) for table in best)
        raise InputError(f"more than one sheet would do: give {choices}")
    return best[0]


def _read_file(path: str, layout: Layout, encoding: str | None) -> list[Table]:
    sheet = None
    if not os.path.exists(path):
        cuts = [at for at, letter in enumerate(path) if letter == "#" and os.path.isfile(path[:at])]
        if cuts:
            path, sheet = path[: cuts[-1]], path[cuts[-1] + 1 :]
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
        data = b"" if too_large else file.read(MOST_BYTES + 1)  # a pipe has no size
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes")
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(path, data, layout, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook: save it as xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    return [read_delimited(path, data, layout, encoding)]
