"""The report: one HTML page that needs no other file, no network and no script."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from newsvendor.analysis import Assessment, Frontier, Margins, Outcomes
from newsvendor.model import Ints, name_of
from newsvendor.presentation.html import paragraphs, table, text
from newsvendor.presentation.layout import amount, percent
from newsvendor.presentation.pictures import draw_allocation, draw_frontier, draw_profits
from newsvendor.presentation.pictures.canvas import PAGE_WIDTH, Drawing, render
from newsvendor.presentation.text import Verdict, order_rows, summary_rows, supply_lines, verdicts

OPEN_ROWS = 20  # a longer list is folded away
MOST_ROWS = 20_000  # in one folded list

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
ASSUMPTIONS = (
    "Each curve assumes one shape for the distribution of the shortfall. At the same promised "
    "chance, the height between two curves is what the weaker assumption costs. A few "
    "all-or-nothing suppliers do not give a unimodal shortfall."
)
WORST_CASE = (
    "Worst case means the worst of all distributions of demand and yields that have the given "
    "means and covariances."
)


def report(
    title: str,
    warnings: Sequence[str],
    simulation: Outcomes,
    frontier: Frontier,
    found: Margins | None,
    why_not: str,
) -> str:
    def picture(draw: Drawing, description: str) -> str:
        data = b64encode(render(draw, "svg", (PAGE_WIDTH, 4.2))).decode()
        return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">\n'

    plan, why_not = simulation.plan, f"Entry prices are left out, because {why_not}."
    allocation = picture(partial(draw_allocation, plan, found), "The allocation of the orders")
    sections = {
        "Orders": allocation + _orders(plan, found),
        "Constraints": _constraints(plan, found),
        "Unused suppliers": _unused(plan, found) if found else paragraphs([why_not]),
        "What safety costs": picture(partial(draw_frontier, plan, frontier), "Profit against risk")
        + paragraphs([ASSUMPTIONS]),
        "What may happen": picture(
            partial(draw_profits, simulation), "A histogram of simulated profits"
        )
        + paragraphs([f"{percent(simulation.fill_rate)} of all demand is met.", *simulation.notes]),
    }
    notes = [*warnings, *plan.notes]
    return whole_page(title, [_given(plan), WORST_CASE], summary_rows(plan), notes, sections)


def whole_page(
    title: str,
    opening: Sequence[str],
    summary: Sequence[Sequence[str]],
    notes: Sequence[str],
    sections: Mapping[str, str],
) -> str:
    """The sections are HTML already. All else is plain text."""
    figures = "".join(
        f"<div><dt>{text(name)}</dt><dd>{text(value)}</dd></div>" for name, value in summary
    )
    aside = f"<aside>{paragraphs(notes)}</aside>" if notes else ""
    body = f"{paragraphs(opening)}<dl>{figures}</dl>{aside}\n" + "".join(
        f"<section><h2>{heading}</h2>\n{content}</section>\n"
        for heading, content in sections.items()
    )
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    return PAGE.format(title=text(title), style=style, body=body)


def _given(plan: Assessment) -> str:
    problem, demand = plan.problem, plan.problem.demand
    sold = f"A unit sold earns {problem.price:,.10g}, a" if problem.price else "A"
    return (
        f"Demand has mean {demand.mean:,.10g} and standard deviation {demand.std:,.10g}. "
        f"{sold} unit left over earns {problem.salvage:,.10g}, "
        f"and a unit short costs {problem.shortage_cost:,.10g}."
    )


def _orders(plan: Assessment, found: Margins | None) -> str:
    def listed(count: int) -> str:
        return f'<div class="wide totalled">{table(order_rows(plan, count, found), 1)}</div>'

    used = int(np.count_nonzero(plan.orders))
    if used <= OPEN_ROWS:
        return listed(OPEN_ROWS)
    return listed(OPEN_ROWS) + _folded(used, "orders", "largest", listed(min(used, MOST_ROWS)))


def _constraints(plan: Assessment, found: Margins | None) -> str:
    listed = verdicts(plan, found)
    remarks = [] if listed else ["There is no service level, budget or other limit."]
    remarks += supply_lines(plan, found)
    full = np.count_nonzero((plan.orders > 0) & (plan.orders == plan.problem.suppliers.capacity))
    if full:
        remarks.append(f"Capacity binds for {full:,} of the suppliers.")
    listed += [Verdict(False, remark, []) for remark in remarks]
    items = []
    for binding, sentence, worth in sorted(listed, key=lambda verdict: not verdict.binding):
        first = f"<b>{text(sentence)}</b>" if binding else text(sentence)
        items.append(f"<li>{' '.join([first, *map(text, worth)])}</li>\n")
    shown = f"<ul>{''.join(items[:OPEN_ROWS])}</ul>"
    if len(items) <= OPEN_ROWS:
        return shown
    return shown + _folded(
        len(items), "constraints", "first", f"<ul>{''.join(items[:MOST_ROWS])}</ul>"
    )


def _unused(plan: Assessment, found: Margins) -> str:
    suppliers, unused = plan.problem.suppliers, np.flatnonzero(plan.orders == 0)
    if not unused.size:
        return paragraphs(["Every supplier has an order."])
    cut, dearest = suppliers.cost - found.entry_cost, suppliers.cost.max()
    unused = unused[np.argsort(cut[unused], kind="stable")]

    def listed(chosen: Ints) -> str:
        rows = [["Supplier", "Unit cost", "Entry price", "Cut needed"]]
        for i in chosen:
            entry = ["none", ""]
            if cut[i] >= 0:
                entry = [amount(found.entry_cost[i], dearest), amount(cut[i], dearest)]
            rows.append([name_of(suppliers, i), amount(suppliers.cost[i], dearest), *entry])
        return f'<div class="wide">{table(rows)}</div>'

    meaning = "A supplier gets an order once its unit cost is below its entry price. Nearest first."
    shown = paragraphs([meaning]) + listed(unused[:OPEN_ROWS])
    if unused.size <= OPEN_ROWS:
        return shown
    return shown + _folded(unused.size, "unused suppliers", "nearest", listed(unused[:MOST_ROWS]))


def _folded(count: int, things: str, best: str, content: str) -> str:
    which = "All" if count <= MOST_ROWS else f"The {MOST_ROWS:,} {best} of"
    return f"<details><summary>{which} {count:,} {things}</summary>{content}</details>\n"
