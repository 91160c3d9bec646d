"""What pages and notebook cells are made of. All text passes through `escaped`.

A page needs no other file, no network and no script.
"""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

from newsvendor.presentation.layout import printable
from newsvendor.presentation.pictures.canvas import PAGE_WIDTH, Drawing, render

MOST_LISTED = 20_000  # rows of one list on a page
DIGIT, PADDING = 0.64, 1.3  # in rem: a digit of a wide font, and the room around a cell

PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
<h1>{title}</h1>
{body}
</html>
"""
WORST_CASE = (
    "Worst case means the worst of all distributions of demand and yields that have the given "
    "means and covariances."
)


def whole_page(
    title: str,
    opening: Sequence[str],
    summary: Sequence[Sequence[str]],
    notes: Sequence[str],
    sections: Mapping[str, str],
) -> str:
    """The sections are HTML already. All else is plain text."""
    figures = "".join(
        f"<div><dt>{escaped(name)}</dt><dd>{escaped(value)}</dd></div>" for name, value in summary
    )
    aside = f"<aside>{paragraphs(notes)}</aside>" if notes else ""
    body = f"{paragraphs(opening)}<dl>{figures}</dl>{aside}\n" + "".join(
        f"<section><h2>{heading}</h2>\n{content}</section>\n"
        for heading, content in sections.items()
    )
    return PAGE.format(title=escaped(title), style=_css("page") + _css("table"), body=body)


def notebook_cell(*parts: str) -> str:
    # The last two classes keep a notebook from typesetting a name with dollar signs as a formula.
    classes = "nv-cell tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{_css("table")}</style>{"".join(parts)}</div>'


def escaped(words: str) -> str:
    return escape(printable(words))


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{escaped(line.strip())}</p>\n" for line in lines)


def picture(draw: Drawing, description: str) -> str:
    data = b64encode(render(draw, "svg", (PAGE_WIDTH, 4.2))).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">\n'


def table(
    rows: Sequence[Sequence[str]], remarks: bool = False, total: bool = False, header: bool = True
) -> str:
    """Names, then columns of numbers, and perhaps one of remarks. `total` marks the last row.

    It states the width that it needs. Where there is less, table.css stacks each row's cells.
    """
    body = rows[header:]
    headings = rows[0] if header else [""] * len(rows[0])
    numbers = range(1, len(headings) - remarks)
    widths, openings, head = [], [], ""
    for j, heading in enumerate(headings):
        letters = max((len(row[j]) for row in body), default=0)
        word = max(map(len, heading.split()), default=0)
        # Words can wrap, and numbers cannot. Headings are in smaller type.
        width = DIGIT * max(letters if j in numbers else min(letters, 14), 0.9 * min(word, 12))
        kind = "" if j in numbers else f' class="{"remark" if j else "name"}"'
        widths.append(width)
        openings.append(f"<td{kind}>" if kind else f'<td data-label="{escaped(heading)}">')
        head += f'<th{kind} style="min-width:{width:.1f}rem">{escaped(heading)}</th>'
    lines = (
        "".join(f"{tag}{escaped(cell)}</td>" for tag, cell in zip(openings, row, strict=True))
        for row in body
    )
    needed, widest = sum(widths) + PADDING * len(widths), max(widths[j] for j in numbers)
    return (
        f'<div class="nv-table{" totalled" * total}" '
        f'style="--needed:{needed:.1f}rem;--widest:{widest:.1f}rem"><table>'
        + f"<thead><tr>{head}</tr></thead>" * header
        + f"<tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table></div>\n"
    )


def _css(name: str) -> str:
    return Path(__file__).with_name(f"{name}.css").read_text("utf-8")
