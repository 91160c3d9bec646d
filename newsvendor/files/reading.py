"""The one way in for tables, whatever holds them."""

import os
from dataclasses import replace
from typing import Any

from newsvendor.files.delimited import read_delimited
from newsvendor.files.frames import read_frame
from newsvendor.files.headings import Columns, Schema
from newsvendor.files.table import Table
from newsvendor.files.workbook import COMPOUND, ZIP, read_workbook
from newsvendor.model import InputError

MOST_BYTES = 2**29
_OTHER_FORMATS = {
    b"%PDF": "a PDF: export the table as CSV or xlsx",
    b"\x1f\x8b": "compressed with gzip: unpack it",
    b"PAR1": "a Parquet file: export it as CSV, or pass a DataFrame in Python",
}

Source = Any  # a path, "book.xlsx#sheet", a DataFrame or a mapping of columns


def read_table(
    source: Source,
    schema: Schema,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Columns | None = None,
) -> Table:
    """The table in `source` that has the schema's required columns, without its total."""
    tables = read_tables(source, schema.knowing(columns or {}), encoding=encoding, decimal=decimal)
    table = only_table(tables).with_columns(columns or {}).without_total()
    for field in schema.required:
        table.position(field)
    return table


def read_tables(
    source: Source, schema: Schema, *, encoding: str | None = None, decimal: str | None = None
) -> list[Table]:
    """The tables in `source`: one, or one for each sheet of a workbook that has rows."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(source, str | os.PathLike):
        try:
            tables = _read_file(os.fspath(source), schema, encoding)
        except MemoryError:
            raise MemoryError(
                f"out of memory while reading {source}: export fewer rows or columns, as CSV"
            ) from None
    else:
        tables = [read_frame(source, schema)]
    if not any(tables):
        raise InputError(f"{tables[0].origin if tables else source} has no rows below a header")
    return [replace(table, decimal=decimal) for table in tables if table]


def only_table(tables: list[Table]) -> Table:
    """The sheet with the most required columns, which must be the only one that has them all."""
    scores = [table.schema.matches(table.headings) for table in tables]
    best = [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores) == len(best[0].schema.required):
        choices = " or ".join(repr(table.origin) for table in best)
        raise InputError(f"more than one sheet would do: give {choices}")
    best[0].warn_of_hidden_rows()
    return best[0]


def file_and_sheet(path: str) -> tuple[str, str | None]:
    """Split book.xlsx#sheet. A file's own name may have a # too."""
    cuts = [at for at, letter in enumerate(path) if letter == "#" and os.path.isfile(path[:at])]
    if os.path.exists(path) or not cuts:
        return path, None
    return path[: cuts[-1]], path[cuts[-1] + 1 :]


def _read_file(name: str, schema: Schema, encoding: str | None) -> list[Table]:
    path, sheet = file_and_sheet(name)
    data = _contents(path)
    if data.startswith((ZIP, COMPOUND)):
        return read_workbook(path, data, schema, sheet)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path} is {kind}")
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    return [read_delimited(path, data, schema, encoding)]


def _contents(path: str) -> bytes:
    """Read in pieces: a pipe has no size, and asking for the limit would reserve all of it."""
    pieces: list[bytes] = []
    with open(path, "rb") as file:
        size, stated = 0, os.fstat(file.fileno()).st_size
        while max(size, stated) <= MOST_BYTES:
            if not (piece := file.read(2**16)):
                return b"".join(pieces)
            pieces.append(piece)
            size += len(piece)
    raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes")
