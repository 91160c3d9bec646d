"""A plan as a table."""

import numpy as np

from newsvendor.analysis.margins import Sensitivities, ShadowPrice, defined_sensitivities, outcomes
from newsvendor.model import Floats, Ints
from newsvendor.model.constraints import ZERO_VAR, Budget
from newsvendor.model.problem import Risk
from newsvendor.model.suppliers import Suppliers
from newsvendor.model.terms import MaxShare, MaxSuppliers
from newsvendor.plan import Plan, RiskOutcome, TermOutcome
from newsvendor.presentation.layout import amount, paragraphs, percent, table

MOST_ROWS = 40


def plan_text(plan: Plan, most_rows: int | None = MOST_ROWS) -> str:
    found = defined_sensitivities(plan)
    return paragraphs(
        table(order_rows(plan, most_rows, found), trailing=1),
        table(summary_rows(plan)),
        constraint_lines(plan, found),
        plan.notes,
    )


def order_rows(
    plan: Plan, most_rows: int | None = MOST_ROWS, found: Sensitivities | None = None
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


def summary_rows(plan: Plan) -> list[list[str]]:
    rows = [
        ["Worst-case expected profit", amount(plan.worst_case_profit)],
        ["Worst-case chance of a shortage", percent(plan.shortage_probability)],
        ["Worst-case expected shortage", amount(plan.expected_shortage)],
    ]
    if plan.fixed_costs:
        rows.insert(1, ["  after fixed costs of", amount(plan.fixed_costs)])
    if plan.problem._is_discrete and plan.gap is not None:
        rows.append(["Proved optimal", "yes" if plan.proved_optimal else "no"])
        rows.append(["Proved gap", f"{100 * plan.gap:.2g}%" if plan.gap < np.inf else "none"])
        rows.append(["Search nodes", f"{plan.nodes:,}"])
    return rows


def constraint_lines(plan: Plan, found: Sensitivities | None) -> list[str]:
    """How each constraint stands, and under it what a change to it is worth."""
    lines = []
    for j, outcome in enumerate(outcomes(plan)):
        lines.append(
            risk_sentence(outcome) if isinstance(outcome, RiskOutcome) else term_sentence(outcome)
        )
        if found is not None:
            lines += [f"  {line}" for line in price_sentences(plan, found.shadow_prices[j])]
    return lines


def risk_sentence(outcome: RiskOutcome) -> str:
    constraint = outcome.constraint
    text = f"{_standing(outcome)}: worst-case chance {percent(outcome.probability)}"
    if constraint.cvar_limit == ZERO_VAR:
        return f"{text} under the paper's rule, with CVaR {amount(outcome.cvar)}."
    return f"{text}, CVaR {amount(outcome.cvar)}." if constraint.cvar_limit else f"{text}."


def term_sentence(outcome: TermOutcome) -> str:
    if outcome.binding:
        return f"{_standing(outcome)}."
    if isinstance(outcome.constraint, MaxSuppliers):
        return f"{_standing(outcome)}: the plan uses {outcome.value:,}."
    figure = percent if isinstance(outcome.constraint, MaxShare) else amount
    return f"{_standing(outcome)}: the plan has {figure(outcome.value)}."


def _standing(outcome: RiskOutcome | TermOutcome) -> str:
    state = "is binding" if outcome.binding else "has room" if outcome.satisfied else "is broken"
    return f"T{str(outcome.constraint)[1:]} {state}"


def price_sentences(plan: Plan, price: ShadowPrice) -> list[str]:
    constraint, value = price.constraint, price.value
    if not value or not np.isfinite(value):
        return []

    def worth(change: str, gain: float) -> str:
        return f"At the margin, {change} {'adds' if gain > 0 else 'costs'} {amount(abs(gain))}."

    if isinstance(constraint, MaxShare):
        return [worth("one more percentage point", value / 100)]
    if not isinstance(constraint, Risk):
        return [worth("one more unit", value)]
    lines = []
    if isinstance(constraint, Budget) and constraint.cvar_limit != ZERO_VAR:
        lines.append(worth("one more unit of budget", value))
    elif constraint.cvar_limit:
        lines.append(worth("one more unit of CVaR", value))
    if price.per_risk:
        step = 10 ** np.floor(np.log10(constraint.risk) - 1)
        lines.append(worth(f"{step:g} more risk", price.per_risk * step))
    if price.equivalent_shortage_cost is not None and price.equivalent_salvage is not None:
        terms = f"a shortage cost of {amount(price.equivalent_shortage_cost)}"
        if price.equivalent_salvage != plan.problem.salvage:
            terms += f" with a salvage value of {amount(price.equivalent_salvage)}"
        lines.append(f"It acts like {terms}.")
    return lines


def shown_suppliers(plan: Plan, found: Sensitivities | None, most: int | None) -> Ints:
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


def name_of(suppliers: Suppliers, i: int) -> str:
    """`suppliers.names[i]`, without making up a name for all the others."""
    return f"Supplier {i + 1}" if suppliers._names is None else suppliers._names[i]
