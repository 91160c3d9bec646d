"""Tables of figures, and the marked places in the docs that they are written to."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = ROOT / "docs" / "benchmarks.md", ROOT / "README.md"
IMAGES = ROOT / "docs" / "images"
PLACE = re.compile(r"(<!-- measured: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)

Figures = dict[str, str]  # Markdown, by the name of its place


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, rule, *rows])


def show(figures: Figures) -> None:
    print(*figures.values(), sep="\n\n", flush=True)


def publish(figures: Figures, pages: Sequence[Path] = PAGES) -> None:
    """Replace what stands in each figure's place. No page changes unless all have one."""
    texts = {page: page.read_text("utf-8") for page in pages}
    places = {found[2] for text in texts.values() for found in PLACE.finditer(text)}
    if homeless := figures.keys() - places:
        raise ValueError(f"the docs have no place for {', '.join(sorted(homeless))}")

    def filled(place: re.Match[str]) -> str:
        opening, name, end = place.groups()
        return f"{opening}\n{figures[name]}\n\n{end}" if name in figures else place[0]

    for page, text in texts.items():
        page.write_text(PLACE.sub(filled, text), "utf-8")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):  # Linux has its name only here
        processor = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[0]
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
