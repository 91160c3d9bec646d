"""Who gets the orders."""

import numpy as np

from newsvendor.analysis import Assessment, Margins
from newsvendor.model import name_of
from newsvendor.presentation.layout import Money, amount
from newsvendor.presentation.pictures.canvas import BLUE, GREY, PALE, Axes, label, legend, prepare
from newsvendor.presentation.text import shown_suppliers

MOST_BARS = 16
BANDS = 40


def draw_allocation(plan: Assessment, found: Margins | None, ax: Axes | None) -> Axes:
    used, count = np.count_nonzero(plan.orders), plan.orders.size
    word, sign = Money.at(plan.problem.price)
    profit = amount(sign * plan.worst_case_profit)
    title = f"Orders from {used:,} of {count:,} suppliers: worst-case {word} {profit}"
    if used <= MOST_BARS:
        ax = prepare(ax, title, "Units")
        _by_supplier(plan, found, ax)
    else:
        ax = prepare(ax, title, "Unit cost", "Units")
        _by_cost(plan, ax)
    legend(ax)
    return ax


def _by_supplier(plan: Assessment, found: Margins | None, ax: Axes) -> None:
    suppliers = plan.problem.suppliers
    shown = shown_suppliers(plan, found, MOST_BARS)
    orders, deliveries = plan.orders[shown], plan.expected_deliveries[shown]
    rows, dearest = np.arange(shown.size), suppliers.cost.max()
    ax.barh(rows, orders, 0.76, color=PALE, label="Ordered")
    ax.barh(rows, deliveries, 0.4, color=BLUE, label="Expected to arrive")
    for row, i in enumerate(shown):
        remark = amount(orders[row], orders.max()) if orders[row] else "none"
        if 0 < orders[row] == suppliers.capacity[i]:
            remark += ", at capacity"
        elif found is not None and found.entry_cost[i] > 0:
            entry, cost = (amount(v[i], dearest) for v in (found.entry_cost, suppliers.cost))
            remark += f": costs {cost}, enters below {entry}"
        end = (max(orders[row], deliveries[row]), row)
        ax.annotate(remark, end, (5, 0), textcoords="offset points", va="center", color=GREY)
    ax.set_yticks(rows, [label(name_of(suppliers, i)) for i in shown], parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.set_xlim(0, 1.3 * max(orders.max(), deliveries.max()) or 1)
    ax.set_ylim(shown.size - 0.4, -0.6)


def _by_cost(plan: Assessment, ax: Axes) -> None:
    suppliers = plan.problem.suppliers
    cost, used = suppliers.cost, suppliers.cost[plan.orders > 0]
    # A few very dear suppliers that get nothing must not squeeze the rest into one band.
    span = cost.min(), min(cost.max(), 2 * used.max() - cost.min())
    edges = np.histogram_bin_edges(cost, min(BANDS, cost.size // 2), span)
    ax.hist(cost, edges, weights=plan.orders, color=PALE, rwidth=0.92, label="Ordered")
    delivered = plan.expected_deliveries
    ax.hist(cost, edges, weights=delivered, color=BLUE, rwidth=0.5, label="Expected to arrive")
    offered = np.histogram(cost, edges, weights=np.minimum(suppliers.capacity, 1e200))[0]
    if offered.max() <= 10 * np.histogram(cost, edges, weights=plan.orders)[0].max():
        ax.stairs(offered, edges, color=GREY, label="Capacity")
