"""What quantities are counted in, and what prices are for."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.headings import priced_per, words_of
from newsvendor.files.labels import Labels
from newsvendor.files.table import Table
from newsvendor.model import Floats

MOST_UNITS = 1e18


@cache
def _units() -> dict[str, str]:
    return {word: unit for unit, words in vocabulary.UNITS.items() for word in (unit, *words)}


def unit_in(text: str) -> str:
    """The unit that a cell or heading names last, or "" if none is known.

    >>> unit_in("Ordered (ctn)"), unit_in("ST"), unit_in("Ordered")
    ('cases', 'pieces', '')
    """
    known = [_units()[word] for word in words_of(text).split() if word in _units()]
    return known[-1] if known else ""


def is_unit(text: str) -> bool:
    return words_of(text) in _units()


def one_per_unit(labels: Labels) -> Labels:
    """PC and each become one label. A box of 10 and a box of 12 stay two."""
    return labels.renamed(lambda label: _units().get(words_of(label), label.casefold()))


def quantities(table: Table, positions: Sequence[int]) -> Floats:
    """Columns of units: NaN where blank, negative for a return, and 0 for a formula's rounding."""
    values = table.matrix(positions, np.nan, least=-MOST_UNITS, most=MOST_UNITS)
    values[np.abs(values) < 1e-12] = 0.0
    return values


def stated_costs(table: Table, blank: float | None = None) -> Floats:
    """The cost of one unit, where a column or the heading says that a price is for more."""
    per = units_per_price(table)
    return table.numbers("cost", blank, priced=True) / per


def units_per_price(table: Table) -> Floats:
    per = np.full(len(table), priced_per(table.heading("cost")))
    if "price_unit" in table:
        labels = table.labels("price_unit")
        counts = np.array([_count(label) for label in labels.names])[labels.codes]
        for i in np.flatnonzero(~(counts > 0) & ~labels.blank).tolist():
            cause = f"{labels.at(i)!r} does not say how many units the price is for, as 100 would"
            raise table.error(i, "price_unit", f"{cause}. If it is not that: --column price_unit=")
        per = np.where(labels.blank, per, counts)
    return per


def _count(price_unit: str) -> float:
    """100, per 100, 1.000 PC, or each. No price is for 1.5 units, so marks group the digits."""
    found = re.fullmatch(r"(?:per|/)? ?(\d+(?:[.,' ]\d{3})*)(?:[.,]00?)?\s*(\D*)", price_unit, re.I)
    if found and (not found[2] or is_unit(found[2])):
        return float(re.sub(r"\D", "", found[1]))
    # In the trades, M is a thousand as often as a metre.
    word = price_unit.casefold().removeprefix("per ")
    return 1.0 if word != "m" and is_unit(word) else np.nan
