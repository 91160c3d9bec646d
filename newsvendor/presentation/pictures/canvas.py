"""The look that the pictures share, and their way into files."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from newsvendor.presentation.layout import printable

Axes = Any  # Matplotlib's, which may not be installed
Drawing = Callable[[Axes], Any]

BLUE, PALE, ORANGE, GREY = "#1f5c99", "#b9d3ea", "#c8571b", "#5c6570"
SIZE = (8.0, 3.8)  # inches
FORMATS = ("png", "svg", "pdf")
LONGEST_LABEL = 28


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError(
            'pictures need Matplotlib: pip install "robust-newsvendor[plot]"'
        ) from None


def prepare(ax: Axes | None, title: str, x: str, y: str = "") -> Axes:
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").subplots()
    ax.set_title(title, loc="left", fontweight="bold", fontsize=11)
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: tick(value))
    ax.locator_params(nbins=6)
    return ax


def legend(ax: Axes) -> None:
    """Below the axes, where it hides nothing."""
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False)


def tick(value: float) -> str:
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")):
        if abs(value) >= size:
            return f"{value / size:,.9g}{suffix}"
    return f"{value:z,.9g}"


def label(name: str) -> str:
    """A name that fits. Its end is kept, since that is often where names differ."""
    text = printable(name)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 9]}…{text[-8:]}"


def render(draw: Drawing, kind: str) -> bytes:
    """The picture as a file's contents. It leaves pyplot alone, and is the same every time."""
    require_matplotlib()
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    data = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "plan"}), warnings.catch_warnings():
        if kind == "svg":  # its text stays text, for the viewer's fonts
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure = Figure(SIZE, layout="constrained")
        draw(figure.subplots())
        figure.savefig(data, format=kind, dpi=150, metadata=undated)
    return data.getvalue()
