"""Figure 1: the yields and the shortfall in the producer's worst case."""

from pathlib import Path
from typing import Any

import numpy as np

from newsvendor.api import example_problem, solve, worst_case
from newsvendor.files.writing import write_bytes
from newsvendor.model import InputError
from newsvendor.presentation.layout import percent
from newsvendor.presentation.pictures.canvas import FORMATS, new_figure, own_settings, saved
from newsvendor.presentation.pictures.style import BLUE

DRAWS = 10_000


def draw_figure(path: Path) -> None:
    if (kind := path.suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in one of .{', .'.join(FORMATS)}")
    with own_settings():
        picture = saved(_figure(), kind, dpi=110)
    write_bytes(path, picture)


def _figure() -> Any:
    plan = solve(example_problem())
    sample = worst_case(plan).sample(DRAWS)
    used = np.flatnonzero(plan.orders)
    panels = [(f"Yield of supplier {i + 1}", sample.yields[:, i], (0.6, 1.0)) for i in used]
    shortfalls = sample.demand - sample.yields @ plan.orders
    reach = 1.2 * np.abs(shortfalls).max()
    panels.append(("Demand minus deliveries", shortfalls, (-reach, reach)))

    figure = new_figure((10, 5.5))
    figure.suptitle(f"The producer's worst-case distribution, from {DRAWS:,} draws")
    grid = figure.subplots(2, 3, squeeze=False)
    for letter, axes, (title, values, span) in zip("abcdef", grid.flat, panels, strict=True):
        axes.hist(values, 50, range=span, weights=np.full(DRAWS, 1 / DRAWS), color=BLUE)
        axes.set_title(f"({letter}) {title}", loc="left", fontsize=10)
        axes.yaxis.set_major_formatter(lambda share, _: percent(share))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supylabel("Share of draws", fontsize=10)
    return figure
