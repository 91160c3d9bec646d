"""Figure 1: the yields and the shortfall in the producer's worst case."""

from io import BytesIO
from pathlib import Path

import numpy as np

from newsvendor.api import example_problem, solve, worst_case
from newsvendor.files.writing import write_bytes
from newsvendor.model import InputError

DRAWS = 10_000
FORMATS = (".png", ".svg", ".pdf")


def draw_figure(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(FORMATS)}")
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import PercentFormatter
    except ImportError:
        raise ImportError('Figure 1 needs: pip install "robust-newsvendor[plot]"') from None

    plan = solve(example_problem())
    sample = worst_case(plan).sample(DRAWS)
    used = np.flatnonzero(plan.orders)
    panels = [(f"Yield of supplier {i + 1}", sample.yields[:, i], (0.6, 1.0)) for i in used]
    shortfalls = sample.demand - sample.yields @ plan.orders
    reach = 1.2 * np.abs(shortfalls).max()
    panels.append(("Demand minus deliveries", shortfalls, (-reach, reach)))

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    figure.suptitle(f"The producer's worst-case distribution, from {DRAWS:,} draws")
    grid = figure.subplots(2, 3, squeeze=False)
    for letter, axes, (title, values, span) in zip("abcdef", grid.flat, panels, strict=True):
        axes.hist(values, 50, range=span, weights=np.full(DRAWS, 1 / DRAWS), color="#2b6a9b")
        axes.set_title(f"({letter}) {title}", loc="left", fontsize=10)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supylabel("Share of draws", fontsize=10)
    picture = BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    write_bytes(path, picture.getvalue())
