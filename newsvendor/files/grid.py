"""Find the table in the rows of a file: below any title, and without the blank rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from newsvendor.files.headings import TITLE_ROWS, Cell, Schema, column_letters, text_of
from newsvendor.files.table import Column, Table, require_size
from newsvendor.model import InputError

_RULE = re.compile(r"[\s|+:]*[-=_─]{3}[-=_─\s|+:]*")


def table_from_rows(
    origin: str, rows: Iterator[Sequence[Cell]], schema: Schema, *, delimited: bool
) -> Table:
    """In a `delimited` file, a row longer than the header means that a cell has been split."""
    top = list(islice(rows, TITLE_ROWS))
    at = schema.header(top) if top else 0
    headings = [text_of(cell) for cell in top[at]] if top else []
    header, width = list(top[at]) if top else [], len(headings)
    cells: list[Cell] = []
    texts: dict[Cell, Cell] = {}  # an export repeats its texts, so each is kept once
    numbers: list[int] = []
    lengths: dict[int, int] = {}  # the first row of each length
    for number, row in enumerate(chain(top[at + 1 :], rows), at + 2):
        if not any(map(_filled, row)) or row == header:  # printouts repeat the header
            continue
        if delimited and _RULE.fullmatch("".join(row)):  # type: ignore[arg-type]
            continue
        lengths.setdefault(len(row), number)
        if len(row) != width:
            if delimited and any(map(_filled, row[width:])):
                raise _split_cell(origin, number, width)
            row = [*row[:width], *[""] * (width - len(row))]
        cells += map(texts.setdefault, row, row) if delimited else row
        numbers.append(number)
    if delimited and len(lengths) > 1 and max(lengths) > width:
        raise _split_cell(origin, lengths[max(lengths)], width)
    require_size(origin, len(numbers))
    columns: list[Column] = [cells[j::width] for j in range(width)]
    return Table(origin, headings, columns, np.array(numbers, int), schema)


def _filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _split_cell(origin: str, row: int, width: int) -> InputError:
    return InputError(
        f"{origin}, row {row}, column {column_letters(width)}: more cells than the header has. "
        "A name or number with the separator in it needs quotes"
    )
