"""A table's cells, as labels or numbers, with messages that say where a bad one is."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from math import inf
from typing import Any

import numpy as np

from newsvendor.files.headings import (
    UNCALCULATED,
    Cell,
    Columns,
    Schema,
    column_letters,
    column_number,
    key_of,
    priced_per,
    text_of,
)
from newsvendor.files.labels import Labels, Mask
from newsvendor.files.names import Directory, listed
from newsvendor.files.numbers import (
    CellError,
    mark_of_counts,
    marks_shown,
    parse_column,
    read_number,
)
from newsvendor.files.totals import is_total
from newsvendor.model import Floats, InputError, Ints, warn

MOST_ROWS = 5_000_000
SAMPLE = 5000  # rows that are evidence enough of what a column holds
LARGEST_SHARE = 5.0  # a yield above this is taken for a percentage that has lost its sign

Column = list[Cell] | Floats
_NO_LIMIT = dict.fromkeys(["inf", "infinity", "∞", "unlimited", "no limit"], inf)
_SCALED = re.compile(r"[(\[].*(000|thousand|million|\b[km][€$£]|[€$£][km]\b)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under a header. Methods take a column as a field's name or as a position."""

    origin: str  # the file and sheet
    headings: list[str]
    columns: list[Column]
    rows: np.ndarray  # each row's number in the file
    schema: Schema
    decimal: str | None = None  # the decimal mark, if the user gave it
    usual_point: bool = False  # 1.234 has a decimal point unless other cells say otherwise
    whole: "Table | None" = None  # the table that these rows were taken from
    # The columns of the roles that are settled. Other fields are sought by the schema.
    roles: Mapping[str, list[int]] = dataclasses.field(default_factory=dict)
    # By column, the rows of the file that repeat a merged cell above them.
    merged: Mapping[int, list[int]] = dataclasses.field(default_factory=dict)
    hidden: Sequence[int] = ()  # rows of the file

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, field: str) -> bool:
        return bool(self.positions(field))

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(heading) for heading in self.headings]

    def positions(self, field: str) -> list[int]:
        if field in self.roles:
            return self.roles[field]
        taken = {j for found in self.roles.values() for j in found}
        free = (
            found for found in self.schema.candidates(field, self.keys) if found[0] not in taken
        )
        return next(free, [])

    def with_roles(self, **roles: list[int]) -> "Table":
        return replace(self, roles={**self.roles, **roles})

    def with_values(self, field: str, values: Column) -> "Table":
        """With these cells for a field, in its own column or in a new one."""
        if field in self:
            j = self.position(field)
            return replace(self, columns=[*self.columns[:j], values, *self.columns[j + 1 :]])
        wider = replace(self, headings=[*self.headings, field], columns=[*self.columns, values])
        return wider.with_roles(**{field: [len(self.columns)]})

    def with_columns(self, columns: Columns) -> "Table":
        """With the roles that the user gives to headings, or to letters of columns."""
        roles = {role: self.headed(heading) if heading else [] for role, heading in columns.items()}
        for role, heading in columns.items():
            if heading and not roles[role]:
                raise InputError(
                    f"{self.origin} has no column {heading!r} to be the {role}: its header is "
                    + listed(self.headings, 30)
                )
        return self.with_roles(**roles)

    def headed(self, heading: str) -> list[int]:
        """The columns with just this heading, or else with one like it, or else this letter."""
        exact = [j for j, own in enumerate(self.headings) if own.casefold() == heading.casefold()]
        alike = [j for j, key in enumerate(self.keys) if key and key == key_of(heading)]
        place = column_number(heading) if re.fullmatch("[A-Z]{1,2}", heading) else len(self.keys)
        return exact or alike or ([place] if place < len(self.keys) else [])

    def heading(self, field: str | int) -> str:
        return self.headings[self.position(field)]

    def position(self, field: str | int) -> int:
        if isinstance(field, int):
            return field
        found = self.positions(field)
        settable = field in self.schema.synonyms or field in self.schema.required
        if not found:
            raise InputError(
                f"{self.origin} has no column {field!r}: its header is {listed(self.headings, 30)}"
                + f". Name one with --column {field}=HEADING" * settable
            )
        if len(found) > 1:
            letters = " and ".join(map(column_letters, found))
            raise InputError(
                f"{self.origin} has {field!r} more than once, in columns {letters}"
                + f". Choose one with --column {field}={column_letters(found[0])}" * settable
            )
        return found[0]

    def error(self, i: int, field: str | int, cause: str) -> InputError:
        """An error about the cell in the table's row `i`, for the caller to raise."""
        j = self.position(field)
        heading = f" ({' '.join(self.headings[j].split())})" if self.headings[j] else ""
        if (
            "name" in self.schema.synonyms
            and len(at := self.positions("name")) == 1
            and j not in at
        ):
            name = text_of(self.columns[at[0]][i])
            cause += f" (supplier {name!r})" * bool(name and repr(name) not in cause)
        return InputError(
            f"{self.origin}, row {self.rows[i]}, column {column_letters(j)}{heading}: {cause}"
        )

    def texts(self, field: str | int, blank: str | None = None) -> list[str]:
        """A column of labels. A blank cell is an error unless `blank` stands in for it."""
        labels = list(map(text_of, self.columns[self.position(field)]))
        if UNCALCULATED in labels:
            raise self.error(labels.index(UNCALCULATED), field, UNCALCULATED)
        if "" not in labels:
            return labels
        if blank is None:
            raise self.error(labels.index(""), field, "the cell is blank")
        return [label or blank for label in labels]

    def labels(self, field: str | int) -> Labels:
        """A column of labels that repeat. It is all blank if the table lacks the field."""
        if isinstance(field, str) and field not in self:
            return Labels.none(len(self))
        column = self.columns[self.position(field)]
        if isinstance(column, np.ndarray):
            values, codes = np.unique(column, return_inverse=True)
            return Labels.of(map(text_of, values)).take(codes)
        labels = Labels.of(column).renamed(text_of)
        if UNCALCULATED in labels.names:
            raise self.error(column.index(UNCALCULATED), field, UNCALCULATED)
        return labels

    def known(self, field: str) -> Directory:
        """A column's labels, to be found by other spellings."""
        if field not in self._directories:
            self._directories[field] = Directory(self.labels(field).names[1:])
        return self._directories[field]

    def sample(self, j: int) -> list[str]:
        """A column's first distinct labels, without the blank."""
        column = self.columns[j]
        filled = column[~np.isnan(column)] if isinstance(column, np.ndarray) else column
        cells = islice(dict.fromkeys(filled), SAMPLE)
        return list(dict.fromkeys(filter(None, map(text_of, cells))))

    def covered(self, field: str | int) -> Mask:
        """The rows whose cell is merged with the one above."""
        return np.isin(self.rows, self.merged.get(self.position(field), []))

    def require_unmerged(self, field: str | int) -> None:
        """For an amount that could be each row's, or that of all together."""
        for i in np.flatnonzero(self.covered(field)).tolist() if self.merged else ():
            cause = "the cell is merged with the one above: unmerge it, and give each row its own"
            raise self.error(i, field, cause)

    def warn_of_hidden_rows(self) -> None:
        if self.hidden:
            warn(
                f"{self.origin}: rows that are hidden or filtered out are read too: "
                f"{len(self.hidden):,}, from row {self.hidden[0]}. To leave them out, delete them, "
                "or choose one item with --item"
            )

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

    def optional(self, field: str, blank: float, **rules: Any) -> Floats:
        """`numbers`, all of them `blank` if there is no such column."""
        return self.numbers(field, blank, **rules) if field in self else np.full(len(self), blank)

    def matrix(
        self,
        positions: Sequence[int],
        blank: float | None = None,
        *,
        share: bool = False,
        priced: bool = False,
        least: float = 0.0,
        most: float = inf,
    ) -> Floats:
        """Columns of numbers from `least` to `most`.

        A blank cell is an error unless `blank` stands in for it. Only where that is inf can a cell
        be "inf" or "unlimited", and only a `share` can be a percentage. If `priced`, the caller
        sees to a heading such as "per 1000".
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
        scaled = np.array(
            [bool(_SCALED.search(h)) and not (priced and priced_per(h) > 1) for h in headings]
        )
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
        if isinstance(self.columns[j], np.ndarray):
            return True
        texts = self.sample(j) or ["0"]
        return any(text == UNCALCULATED or read_number(text).values for text in texts)

    def take(self, rows: Sequence[int] | Ints | slice) -> "Table":
        at: Any = rows if isinstance(rows, slice) else np.asarray(rows, int)
        columns: list[Column] = [
            list(map(column.__getitem__, at.tolist()))
            if isinstance(column, list) and not isinstance(at, slice)
            else column[at]
            for column in self.columns
        ]
        return replace(self, columns=columns, rows=self.rows[at], whole=self.whole or self)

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
        if any(not last[j] for field in self.schema.required for j in self.positions(field)):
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
                cells, self.decimal, lambda: self._mark_for(positions, cells), words
            )
        except CellError as error:
            k, i = divmod(next(k for k, c in enumerate(cells) if c is error.cell), len(self))
            cause = (
                UNCALCULATED if error.cell == UNCALCULATED else f"{text_of(error.cell)!r} {error}"
            )
            raise self.error(i, positions[k], cause) from None
        return values.reshape(-1, len(self)).T, percent.reshape(-1, len(self)).T

    def _mark_for(self, positions: Sequence[int], cells: list[Cell]) -> str | None:
        """The decimal mark for cells that do not show one themselves."""
        marks = (self.whole or self)._marks
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        if self.usual_point and not any("," in cell for cell in cells if isinstance(cell, str)):
            return "."
        counted = [j for name in self.schema.counts for j in self.positions(name)]
        if not set(positions) <= set(counted):
            return None
        return mark_of_counts([text for j in counted for text in self.sample(j)], self.usual_point)

    @cached_property
    def _directories(self) -> dict[str, Directory]:
        return {}

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in the numeric columns."""
        numeric = [j for name in self.schema.numeric for j in self.positions(name)]
        step = 1 + len(self) // SAMPLE
        return marks_shown([cell for j in numeric for cell in self.columns[j][::step]])


def require_size(origin: str, rows: int, most: int | None = None) -> None:
    if rows > (most := most or MOST_ROWS):
        raise InputError(f"{origin} has more than {most:,} rows, which is the limit")
