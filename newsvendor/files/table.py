"""A table's cells, as labels or numbers, with messages that say where a bad one is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import inf
from typing import Any

import numpy as np

from newsvendor.files.headings import Cell, Layout, column_letters, key_of, text_of
from newsvendor.files.numbers import CellError, marks_shown, parse_column, read_number
from newsvendor.model import Floats, InputError

MOST_ROWS = 5_000_000
LARGEST_SHARE = 5.0  # a yield above this is taken for a percentage that has lost its sign

Column = list[Cell] | Floats
_NO_LIMIT = dict.fromkeys(["inf", "infinity", "∞", "unlimited", "no limit"], inf)
_SCALED = re.compile(r"[(\[].*(000|thousand|million|\b[km][€$£]|[€$£][km]\b)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand)?totals?|sum|summe|gesamt|合计|总计")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under a header. Methods take a column as a field's name or as a position."""

    origin: str  # the file and sheet
    headings: list[str]
    columns: list[Column]
    rows: np.ndarray  # each row's number in the file
    layout: Layout
    decimal: str | None = None  # the decimal mark, if the user gave it
    usual_point: bool = False  # 1.234 has a decimal point unless other cells say otherwise
    whole: "Table | None" = None  # the table that these rows were taken from

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, field: str) -> bool:
        return bool(self.layout.columns(field, self.keys))

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(heading) for heading in self.headings]

    def position(self, field: str | int) -> int:
        if isinstance(field, int):
            return field
        found = self.layout.columns(field, self.keys)
        if not found:
            shown = ", ".join(map(repr, self.headings[:12])) + ", ..." * (len(self.headings) > 12)
            raise InputError(f"{self.origin} has no column {field!r}: its header is {shown}")
        if len(found) > 1:
            letters = " and ".join(map(column_letters, found))
            raise InputError(f"{self.origin} has {field!r} more than once, in columns {letters}")
        return found[0]

    def error(self, i: int, field: str | int, cause: str) -> InputError:
        """An error about the cell in the table's row `i`, for the caller to raise."""
        j = self.position(field)
        heading = f" ({' '.join(self.headings[j].split())})" if self.headings[j] else ""
        return InputError(
            f"{self.origin}, row {self.rows[i]}, column {column_letters(j)}{heading}: {cause}"
        )

    def texts(self, field: str | int, blank: str | None = None) -> list[str]:
        """A column of labels. A blank cell is an error unless `blank` stands in for it."""
        labels = list(map(text_of, self.columns[self.position(field)]))
        if "" not in labels:
            return labels
        if blank is None:
            raise self.error(labels.index(""), field, "the cell is blank")
        return [label or blank for label in labels]

    def names(self, field: str | int) -> list[str]:
        """A column of labels that all differ."""
        labels = self.texts(field)
        if len(set(labels)) < len(labels):
            first: dict[str, int] = {}
            for i, label in enumerate(labels):
                if first.setdefault(label, i) != i:
                    cause = f"{label!r} is a duplicate of row {self.rows[first[label]]}"
                    raise self.error(i, field, cause)
        return labels

    def numbers(self, field: str | int, blank: float | None = None, **rules: Any) -> Floats:
        """A column of numbers, under the rules of `matrix`."""
        return self.matrix([self.position(field)], blank, **rules)[:, 0]

    def matrix(
        self,
        positions: Sequence[int],
        blank: float | None = None,
        *,
        share: bool = False,
        least: float = 0.0,
        most: float = inf,
    ) -> Floats:
        """Columns of numbers from `least` to `most`.

        A blank cell is an error unless `blank` stands in for it. Only where that is inf can a cell
        be "inf" or "unlimited", and only a `share` can be a percentage.
        """
        values, percent = self._parse(positions, _NO_LIMIT if blank == inf else {})

        def refuse(bad: np.ndarray, cause: str) -> None:
            if bad.any():
                i, k = np.argwhere(bad)[0]
                text = text_of(self.columns[positions[k]][i])
                raise self.error(i, positions[k], f"{text!r} {cause}" if text else cause)

        missing = np.isnan(values)
        if blank is None:
            refuse(missing, "the cell is blank")
        if blank != inf:
            refuse(np.isinf(values), "is not a finite number")
        headings = [self.headings[j] for j in positions]
        scaled = np.array([bool(_SCALED.search(heading)) for heading in headings])
        refuse(scaled & ~missing, "is scaled by its heading: write the numbers in full")
        if share:
            bare = ~percent & ~missing
            in_percent = bare & np.array(["%" in heading for heading in headings])
            if not (np.abs(values[in_percent]) > 2).any():
                cause = "could be a share or a percentage: move the % from the heading to the cells"
                refuse(in_percent & (values != 0), cause)
            cause = "is too large for a share: write 85% or 0.85, not 85"
            refuse(bare & ~in_percent & (values > LARGEST_SHARE), cause)
            values[in_percent] /= 100
        else:
            refuse(percent, "is a percentage, not an amount")
        refuse(values < least, f"must be at least {least:g}")
        refuse(values > most, f"must be at most {most:g}")
        values[missing] = blank
        return values

    def has_numbers(self, j: int) -> bool:
        """False for a column of words only, such as a category. A blank column may be numeric."""
        texts = filter(None, map(text_of, self.columns[j]))
        return any(read_number(text).values for text in chain([next(texts, "0")], texts))

    def take(self, rows: Sequence[int]) -> "Table":
        columns = [
            [column[i] for i in rows] if isinstance(column, list) else column[list(rows)]
            for column in self.columns
        ]
        return replace(self, columns=columns, rows=self.rows[list(rows)], whole=self.whole or self)

    def split(self, field: str) -> dict[str, "Table"]:
        """The rows of each label in a column, in order of first appearance."""
        groups: dict[str, list[int]] = {}
        for i, label in enumerate(self.texts(field)):
            groups.setdefault(label, []).append(i)
        return {label: self.take(rows) for label, rows in groups.items()}

    def without_total(self) -> "Table":
        """Drop a last row labelled Total, if it lacks a required cell or does sum a column."""
        last = [text_of(column[-1]) for column in self.columns]
        if len(self) < 2 or not any(map(is_total, last)):
            return self
        rest = replace(self, columns=[column[:-1] for column in self.columns], rows=self.rows[:-1])
        if any(field in self and not last[self.position(field)] for field in self.layout.required):
            return rest
        for j in range(len(last)):
            try:
                values = self._parse([j], {})[0]
            except ValueError:
                continue
            if values[-1, 0] > 0 and np.isclose(np.nansum(values[:-1]), values[-1, 0], 1e-4, 0):
                return rest
        return self

    def _parse(self, positions: Sequence[int], words: dict[str, float]) -> tuple[Floats, Any]:
        columns = [self.columns[j] for j in positions]
        if all(isinstance(column, np.ndarray) for column in columns):
            values = np.column_stack(columns)
            return values, np.zeros(values.shape, bool)
        cells = list(chain.from_iterable(columns))
        try:
            values, percent = parse_column(
                cells, self.decimal, lambda: self._mark_for(cells), words
            )
        except CellError as error:
            k, i = divmod(cells.index(error.cell), len(self))
            raise self.error(i, positions[k], f"{text_of(error.cell)!r} {error}") from None
        return values.reshape(-1, len(self)).T, percent.reshape(-1, len(self)).T

    def _mark_for(self, cells: list[Cell]) -> str | None:
        """The decimal mark for cells that do not show one themselves."""
        marks = (self.whole or self)._marks
        if not marks and self.usual_point and not any("," in str(cell) for cell in cells):
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in the numeric columns. A few thousand rows are evidence enough."""
        numeric = [j for name in self.layout.numeric for j in self.layout.columns(name, self.keys)]
        step = 1 + len(self) // 5000
        return marks_shown([cell for j in numeric for cell in self.columns[j][::step]])


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(key_of(label)))


def require_size(origin: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{origin} has more than {MOST_ROWS:,} rows, which is the limit")
