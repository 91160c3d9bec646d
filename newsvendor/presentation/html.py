"""A plan as HTML tables, for notebooks and for the report. All text passes through `text`."""

from collections.abc import Iterable, Sequence
from html import escape

from newsvendor.analysis import Assessment, Margins
from newsvendor.presentation.layout import printable
from newsvendor.presentation.text import constraint_lines, order_rows, summary_rows, supply_lines


def plan_html(plan: Assessment, found: Margins | None) -> str:
    parts = [
        table(order_rows(plan, found=found), trailing=1),
        table(summary_rows(plan), header=False),
        paragraphs([*constraint_lines(plan, found), *supply_lines(plan, found), *plan.notes]),
    ]
    # These classes keep a notebook from typesetting a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def text(words: str) -> str:
    return escape(printable(words))


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{text(line.strip())}</p>\n" for line in lines)


def table(rows: Sequence[Sequence[str]], trailing: int = 0, header: bool = True) -> str:
    """The first and the last `trailing` columns are words, and the others numbers."""

    def line(row: Sequence[str], tag: str) -> str:
        sides = ("right" if 0 < j < len(row) - trailing else "left" for j in range(len(row)))
        cells = "".join(
            f'<{tag} style="text-align:{side}">{text(cell)}</{tag}>'
            for side, cell in zip(sides, row, strict=True)
        )
        return f"<tr>{cells}</tr>\n"

    head = f"<thead>{line(rows[0], 'th')}</thead>" if header else ""
    body = "".join(line(row, "td") for row in rows[header:])
    return f"<table>{head}<tbody>{body}</tbody></table>\n"
