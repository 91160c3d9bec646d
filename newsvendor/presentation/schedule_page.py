"""A schedule as HTML: tables for a notebook, and the report page."""

from base64 import b64encode
from collections.abc import Sequence
from functools import partial

from newsvendor.analysis import Outlook
from newsvendor.presentation import page, schedule_text
from newsvendor.presentation.html import paragraphs, table
from newsvendor.presentation.pictures import draw_stock
from newsvendor.presentation.pictures.canvas import render
from newsvendor.presentation.text import MOST_ROWS

CHANCES = (
    "The last two columns give the chance that demand is waiting: under normal laws, and at most "
    "under any distribution with that mean and standard deviation."
)


def schedule_html(schedule: Outlook) -> str:
    parts = [
        table(schedule_text.now_rows(schedule, MOST_ROWS), trailing=1),
        table(schedule_text.stock_rows(schedule, schedule_text.MOST_PERIODS), trailing=1),
        table(schedule_text.summary_rows(schedule), header=False),
        paragraphs(schedule.notes),
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def schedule_report(title: str, warnings: Sequence[str], schedule: Outlook) -> str:
    horizon = schedule.horizon
    given = (
        f"There are {len(horizon):,} periods, from a stock of {horizon.stock:,.10g} with "
        f"{horizon.on_order.sum():,.10g} on order. Each period, a unit in stock costs "
        f"{horizon.holding_cost:,.10g} and a unit of waiting demand {horizon.backlog_cost:,.10g}."
    )
    lines = [given, *schedule_text.promises(horizon), *[page.WORST_CASE] * (not horizon.flexible)]
    data = b64encode(render(partial(draw_stock, schedule), "svg")).decode()
    now = table(schedule_text.now_rows(schedule, page.MOST_ROWS), trailing=1)
    stock = table(schedule_text.stock_rows(schedule, None), trailing=1)
    sections = {
        "Order now": f'<div class="wide totalled">{now}</div>',
        "Stock": f'<img alt="Stock over time" src="data:image/svg+xml;base64,{data}">\n'
        f'<div class="wide">{stock}</div>{paragraphs([CHANCES])}',
    }
    if len(horizon) > 1:
        later = table(schedule_text.later_rows(schedule, None))
        sections[schedule_text.later_title(schedule)] = f'<div class="wide">{later}</div>'
    summary, notes = schedule_text.summary_rows(schedule), [*warnings, *schedule.notes]
    return page.whole_page(title, lines, summary, notes, sections)
