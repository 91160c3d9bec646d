"""A plan as a table."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from newsvendor.analysis import Assessment, Margins, outcomes_of
from newsvendor.model import (
    Floats,
    Ints,
    RiskOutcome,
    is_discrete,
    name_of,
)
from newsvendor.presentation.layout import amount, paragraphs, percent, table

MOST_ROWS = 40


def plan_text(plan: Assessment, found: Margins | None, most_rows: int | None) -> str:
    return paragraphs(
        table(order_rows(plan, most_rows, found), trailing=1),
        table(summary_rows(plan)),
        constraint_lines(plan, found),
        plan.notes,
    )


def order_rows(
    plan: Assessment, most_rows: int | None = MOST_ROWS, found: Margins | None = None
) -> list[list[str]]:
    """A header, the suppliers in their own order, and a total. A long list keeps the largest."""
    suppliers, orders, deliveries = plan.problem.suppliers, plan.orders, plan.expected_deliveries
    total, biggest, dearest = deliveries.sum(), orders.max(), suppliers.cost.max()
    shown, least = shown_suppliers(plan, found, most_rows), suppliers.min_order

    decimals = 1 if deliveries.max() >= 0.01 * total else 4

    def row(name: str, cost: str, order: float, delivery: float, remark: str = "") -> list[str]:
        share = f"{delivery / total:.{decimals}%}" if delivery else ""
        return [name, cost, amount(order, biggest), amount(delivery, biggest), share, remark]

    def remark(i: int) -> str:
        if found is not None and found.entry_cost[i] > 0:
            return f"enters below {amount(found.entry_cost[i], dearest)}"
        if found is not None and found.capacity_value[i] > 0:
            return f"at capacity: one more unit adds {amount(found.capacity_value[i], dearest)}"
        if orders[i] == 0:
            return ""
        if orders[i] == suppliers.capacity[i]:
            return "at capacity"
        return "at minimum order" if orders[i] == least[i] else ""

    rows = [["Supplier", "Unit cost", "Order", "Expected delivery", "Share", ""]]
    for i in shown:
        cost = amount(suppliers.cost[i], dearest)
        rows.append(row(name_of(suppliers, i), cost, orders[i], deliveries[i], remark(i)))
    if shown.size < orders.size:
        rest = np.delete(orders, shown)
        label = f"{rest.size:,} others, {np.count_nonzero(rest):,} with an order"
        rows.append(row(label, "", rest.sum(), np.delete(deliveries, shown).sum()))
    return [*rows, row("Total", "", orders.sum(), total)]


def summary_rows(plan: Assessment) -> list[list[str]]:
    rows = [
        ["Worst-case expected profit", amount(plan.worst_case_profit)],
        ["Worst-case chance of a shortage", percent(plan.shortage_probability)],
        ["Worst-case expected shortage", amount(plan.expected_shortage)],
    ]
    if plan.fixed_costs:
        rows.insert(1, ["  after fixed costs of", amount(plan.fixed_costs)])
    if is_discrete(plan.problem) and plan.gap is not None:
        rows.append(["Proved optimal", "yes" if plan.proved_optimal else "no"])
        rows.append(["Proved gap", f"{100 * plan.gap:.2g}%" if plan.gap < np.inf else "none"])
        rows.append(["Search nodes", f"{plan.nodes:,}"])
    return rows


class Verdict(NamedTuple):
    """How one constraint stands, and what a change to it is worth."""

    binding: bool
    sentence: str
    worth: list[str]


def verdicts(plan: Assessment, found: Margins | None) -> list[Verdict]:
    result = []
    for j, outcome in enumerate(outcomes_of(plan)):
        state = (
            "is binding" if outcome.binding else "has room" if outcome.satisfied else "is broken"
        )
        sentence = f"T{str(outcome.constraint)[1:]} {state}{_figures(outcome)}."
        worth = price_sentences(plan, found.shadow_prices[j]) if found else []
        result.append(Verdict(outcome.binding, sentence, worth))
    return result


def constraint_lines(plan: Assessment, found: Margins | None) -> list[str]:
    lines = ([v.sentence, *(f"  {line}" for line in v.worth)] for v in verdicts(plan, found))
    return list(chain.from_iterable(lines))


def _figures(outcome: Any) -> str:
    constraint = outcome.constraint
    if isinstance(outcome, RiskOutcome):
        text, cvar = f": worst-case chance {percent(outcome.probability)}", amount(outcome.cvar)
        if constraint.searched:
            return f"{text} under the paper's rule, with CVaR {cvar}"
        return f"{text}, CVaR {cvar}" if constraint.cvar_limit else text
    shown = {"count": f"uses {outcome.value:,}", "share": f"has {percent(outcome.value)}"}
    figure = shown.get(constraint.measure, f"has {amount(outcome.value)}")
    return "" if outcome.binding else f": the plan {figure}"


def price_sentences(plan: Assessment, price: Any) -> list[str]:
    constraint, value = price.constraint, price.value
    if not value or not np.isfinite(value):
        return []

    def worth(change: str, gain: float) -> str:
        return f"At the margin, {change} {'adds' if gain > 0 else 'costs'} {amount(abs(gain))}."

    per_unit = value / 100 if constraint.measure == "share" else value
    lines = [worth(f"one more {constraint.limit_name}", per_unit)] if constraint.limit_name else []
    if price.per_risk:
        step = 10 ** np.floor(np.log10(constraint.risk) - 1)
        lines.append(worth(f"{step:g} more risk", price.per_risk * step))
    if price.equivalent_shortage_cost is not None and price.equivalent_salvage is not None:
        terms = f"a shortage cost of {amount(price.equivalent_shortage_cost)}"
        if price.equivalent_salvage != plan.problem.salvage:
            terms += f" with a salvage value of {amount(price.equivalent_salvage)}"
        lines.append(f"It acts like {terms}.")
    return lines


def shown_suppliers(plan: Assessment, found: Margins | None, most: int | None) -> Ints:
    """Those that deliver the most and, if there is room, those that are nearest to entering."""
    rank = plan.expected_deliveries
    if found is not None:
        distance = np.nan_to_num(plan.problem.suppliers.cost - found.entry_cost, nan=np.inf)
        rank = np.where(plan.orders > 0, rank, -distance)
    return largest(rank, most)


def largest(values: Floats, count: int | None) -> Ints:
    """The indices of the `count` largest, in rising order. The earlier wins a tie."""
    if count is None or count >= values.size:
        return np.arange(values.size)
    cut = np.partition(values, -count)[-count] if count else np.inf
    above = np.flatnonzero(values > cut)
    return np.union1d(above, np.flatnonzero(values == cut)[: count - above.size])
