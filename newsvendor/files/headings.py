"""Recognise a table's columns, however their headings are spelt."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from newsvendor.files import vocabulary
from newsvendor.model import InputError

Cell = str | float  # a blank cell is ""
Columns = Mapping[str, str]  # the heading that the user gives for a role; "" for no column
TITLE_ROWS = 100  # the header is among this many first rows
UNCALCULATED = "the formula was never calculated: open the workbook and save it first"

_UNIT = r"\(.*?\)|\[.*?\]"
_PER = (
    r"(?:\b(?:per|pro|je|par|pour|por) ?(?=\d|hundred|thousand|dozen)|(?<!\d)/ ?(?=10)"
    r"|[(\[](?=10[0.,' ]* ?[a-z]))(\d+(?:[.,' ]\d{3})*|[a-z]+)"
)
_COUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12}


def text_of(cell: Cell) -> str:
    """A cell as a label. A spreadsheet stores the name 101 as a number."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
    return "" if cell != cell else repr(float(cell)).removesuffix(".0")


def folded(text: str) -> str:
    """Without case and accents."""
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())


def words_of(text: str) -> str:
    """
    >>> words_of("OnHand_Qté (pcs)")
    'on hand qte pcs'
    """
    return re.sub(r"[\W_]+", " ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).strip()


@lru_cache(4096)
def key_of(heading: Cell) -> str:
    """What is left of a heading without case, spacing, punctuation and a unit.

    >>> key_of(" Yield-Mean (%) "), key_of("Order Lines/Quantity"), key_of("Cost per 100 kg")
    ('yieldmean', 'qty', 'cost')
    """
    text = re.sub(_UNIT, "", folded(text_of(heading)))
    text = re.sub(f"{vocabulary.HEADING_PREFIX}|{_PER}.*", "", re.sub(r"(?<=.)#|n°", "no", text))
    return re.sub(r"[\W_]", "", text).replace("quantity", "qty").replace("number", "no")


def priced_per(heading: str) -> float:
    """How many units a price under this heading is for.

    >>> priced_per("Cost (per 1,000)"), priced_per("Price €/100"), priced_per("Cost 2009/10")
    (1000.0, 100.0, 1.0)
    """
    found = re.search(_PER, folded(heading))
    if found is None:
        return 1.0
    return max(float(_COUNTS.get(found[1]) or re.sub(r"\D", "", found[1]) or 1), 1.0)


@dataclass(frozen=True)
class Schema:
    """The fields of one kind of table."""

    required: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()  # their cells show whether the file has decimal commas
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    counts: tuple[str, ...] = ()  # numbers of units, which seldom have three decimals

    def candidates(self, name: str, keys: Sequence[str]) -> Iterator[list[int]]:
        """The columns headed `name`, and then those of each synonym that occurs."""
        for spelling in _keys((name, *self.synonyms.get(name, ()))):
            if spelling in keys:
                yield [j for j, key in enumerate(keys) if key == spelling]

    def columns(self, name: str, keys: Sequence[str]) -> list[int]:
        return next(self.candidates(name, keys), [])

    def knowing(self, columns: Columns) -> "Schema":
        """With the user's headings as synonyms, so that their row is found as the header."""
        more = {role: (h, *self.synonyms.get(role, ())) for role, h in columns.items() if h}
        return replace(self, synonyms={**self.synonyms, **more})

    def matches(self, row: Sequence[Cell]) -> int:
        """How many required fields the row would head."""
        keys = [key_of(cell) for cell in row if isinstance(cell, str)]
        return sum(bool(self.columns(name, keys)) for name in self.required)

    def header(self, rows: Sequence[Sequence[Cell]]) -> int:
        """The first row with all required fields, or else the first about as full as any."""
        for i, row in enumerate(rows if self.required else ()):
            if self.matches(row) == len(self.required):
                return i
        filled = [sum(text_of(cell) != "" for cell in row) for row in rows]
        # A matrix may leave its corner blank.
        filled = [n + (n > 0 and not text_of(row[0])) for n, row in zip(filled, rows, strict=True)]
        enough = max(filled) - max(filled) // 4
        return next(i for i, count in enumerate(filled) if count >= enough)


@lru_cache(256)
def _keys(spellings: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(key for key in dict.fromkeys(map(key_of, spellings)) if key)


def column_letters(j: int) -> str:
    """
    >>> column_letters(0), column_letters(26)
    ('A', 'AA')
    """
    return (column_letters(j // 26 - 1) if j >= 26 else "") + chr(ord("A") + j % 26)


@lru_cache(4096)
def column_number(letters: str) -> int:
    """The reverse of `column_letters`."""
    return sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters))) - 1


def checked_columns(
    columns: Columns | None, roles: Collection[str], *, terms: bool = False
) -> dict[str, str]:
    """The user's choice of headings, which must be for these roles.

    Unless the table states `terms`, such as stock, their roles can only be turned off.
    """
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map roles to headings, not be {columns!r:.60}")
    for role in sorted(map(str, (columns or {}).keys() - set(roles))):
        raise InputError(f"a column cannot be the {role!r}: the roles are {', '.join(roles)}")
    for role in (role for role in vocabulary.TERM_WORDS if not terms and (columns or {}).get(role)):
        raise InputError(f"{role} is read from a supplier list, and not from a history")
    return {role: text_of(str(heading or "")) for role, heading in (columns or {}).items()}
