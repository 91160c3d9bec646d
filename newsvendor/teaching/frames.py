"""Figures with a layer for each iteration. Python shows one layer; the page's slider picks any."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

import socp
from newsvendor.model import InputError
from newsvendor.presentation.pictures.canvas import require_matplotlib

GREEN, INSIDE = "#00875f", "#e3ecf5"
_LAYER = "layer-"


def new_figure(panels: int, width: float = 6.4, height: float = 3.3) -> tuple[Any, list[Any]]:
    require_matplotlib()
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def iterates_of(result: socp.Result) -> list[socp.Iteration]:
    """The start and every iteration."""
    if result.start is None:
        raise InputError("the result has no trace: solve with trace=True")
    return [result.start, *result.trace]


def add_layer(iteration: int, artists: Iterable[Any]) -> None:
    for artist in artists:
        artist.set(gid=f"{_LAYER}{iteration}", in_layout=False)


def show_layer(figure: Any, iteration: int | None) -> Any:
    layered, name = _layered(figure), f"{_LAYER}{iteration}"
    if iteration is not None and all(artist.get_gid() != name for artist in layered):
        last = max(int(artist.get_gid().removeprefix(_LAYER)) for artist in layered)
        raise InputError(f"iteration must be from 0 to {last}, not {iteration!r}")
    for artist in layered:
        artist.set_visible(artist.get_gid() == name)
    return figure


def layered_svg(figure: Any, name: str) -> str:
    """An <svg> with every layer in groups marked `data-iteration`, and ids led by `name`."""
    import matplotlib

    for artist in _layered(figure):
        artist.set_visible(True)
    text = io.StringIO()
    options: Any = {"svg.fonttype": "none", "svg.hashsalt": name, "svg.image_inline": True}
    with matplotlib.rc_context(options), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently"
        )  # the browser supplies the fonts
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)

    def tidy(tag: re.Match[str]) -> str:
        marked = re.sub(rf'<g id="{_LAYER}', '<g data-iteration="', tag[0])
        renamed = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", marked)
        return re.sub(r"(\.\d\d)\d+(?=[ \n\"])", r"\1", re.sub(r"\s+", " ", renamed))

    svg = text.getvalue()
    return re.sub(r"<[^>]+>", tidy, svg[svg.index("<svg") :])


def _layered(figure: Any) -> list[Any]:
    return figure.findobj(lambda artist: (artist.get_gid() or "").startswith(_LAYER))
