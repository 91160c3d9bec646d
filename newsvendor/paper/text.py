"""A table's comparisons, for a terminal."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from newsvendor.paper.printed import TITLES
from newsvendor.paper.tables import Comparison
from newsvendor.presentation.layout import table


def comparison_text(number: int, comparisons: Sequence[Comparison]) -> str:
    rows, errata, last = [["", "", "Ours", "Printed", ""]], [], None
    for row in comparisons:
        mark = "DIFFERS" if row.unexplained else ""
        if row.erratum is not None and not row.agrees:
            if row.erratum not in errata:
                errata.append(row.erratum)
            mark = "*" * (1 + errata.index(row.erratum))
        ours, printed = (_figures(values, row.decimals) for values in (row.ours, row.printed))
        rows.append([row.case if row.case != last else "", row.figure, ours, printed, mark])
        last = row.case
    notes = [f"{'*' * k} Erratum: {erratum}" for k, erratum in enumerate(errata, 1)]
    return "\n".join([f"Table {number}: {TITLES[number]}", table(rows, 2, 1), *notes])


def _figures(values: Any, decimals: int) -> str:
    if np.ndim(values):
        return " ".join(f"{value:4.{decimals}f}" for value in values)
    return f"{values:,}" if isinstance(values, int) else f"{values:,.{decimals}f}"
