"""The problem of choosing offers, scaled as for the engine, and the parts it is split into.

With x the scaled orders, and m and sigma the mean and deviation of each loss, it is

    minimise   cost'x + Σ fixed over the offers used + on_mean m₀ + on_radius |(m₀, sigma₀)|
    such that  each x is 0 or whole packs in [least, upper]; at most `most`, and no two rivals, are
               not 0; and the limits hold

Each offer that is used takes one of the `most` *seats*. *Rivals* are tiers of one supplier.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from newsvendor.algorithms.search.offers import Offers
from newsvendor.formulation import blocks_of, profit_at_zero, program_of
from newsvendor.model import Floats, Form, Ints, Problem, in_packs, most_suppliers

OFF, OPEN, ON = range(3)
Flags = NDArray[np.bool_]


class Node(NamedTuple):
    """The plans that use the ON offers, none of the OFF, and have sigma₀ in [low, high]."""

    state: Ints
    low: float = 0.0
    high: float = inf
    bound: float = -inf  # on their cost
    # Where shares cap the orders, the caps move with m₀, so it gets a range too.
    mean_low: float = -inf
    mean_high: float = inf
    packs: tuple[Floats, Floats] | None = None  # the fewest and the most, once any are branched on
    # The parent's prices, which are only guesses here.
    curvature: float = 0.0
    seat_price: float = 0.0
    slope: Floats | None = None


class Choices:
    """The figures are read off (27) as the formulation writes it."""

    def __init__(self, problem: Problem, offers: Offers, given: Form) -> None:
        self.offers, form = offers, offers.form
        self.program = program = program_of(offers.spread(with_own_risks(given)))
        self.blocks, c, n = blocks_of(program), program.arguments[0], form.size
        order, self.money = program.scales.order, program.scales.money.item()
        self.cost, self.most = c[program.map.columns["q"]], most_suppliers(problem)
        self.revenue = profit_at_zero(problem, form) / self.money
        per_unit = program.scales.loss.item(0) / self.money
        self.on_radius = form.penalty / 2 * per_unit  # a backup's second kink only adds to this
        self.on_mean = self.on_radius - float(form.cost.min() - form.salvage) * per_unit

        # The shortfall is constant + mean'x + residual ε₀ + Σ (own x + own_offset) ε + factors.
        means, deviation = self.blocks["mean"], self.blocks["deviation"]
        self.mean, self.constant = -means.value[:n], means.side.item()
        own = deviation.part(program.layout.own_part)
        self.own, self.own_offset = (-own.value, own.side) if own.side.size else np.zeros((2, n))
        self.residual = float(form.losses[0].residual / program.scales.loss[0])
        self.steady_variance = self.residual**2 + float(self.own_offset @ self.own_offset)
        self.factors = deviation.part(program.layout.factor_part)

        self.fixed, self.pack = offers.fixed / self.money, offers.pack / order
        self.least, self.upper = offers.least / order, largest_orders(form, offers.least) / order
        self.has_packs, self.has_rivals = bool(offers.pack.any()), bool(offers.has_rivals.any())
        self.state = self._at_the_start(problem, form.lower > 0)
        self.kind = self._kinds(form)
        caps = None if form.linear is None else form.linear.caps(n)
        self.caps = caps if caps is not None and caps.rows.size else None

    def range_in(self, node: Node) -> tuple[Floats, Floats]:
        """The least and the largest order of each offer, if it is used."""
        least, upper = self.least, self.upper_at(node.mean_low)
        if self.has_packs:
            upper = in_packs(upper, self.pack, np.floor)
        if node.packs is not None:
            fewest, most = node.packs
            least, upper = (
                np.maximum(least, fewest * self.pack),
                np.minimum(upper, most * np.maximum(self.pack, 1e-300)),
            )
        return least, np.maximum(upper, least) if self.has_packs else upper

    def pack_range_in(self, node: Node) -> tuple[Floats, Floats]:
        """That range in packs, or from 0 to inf where there are none."""
        size = np.where(self.pack > 0, self.pack, 1.0)
        least, upper = (np.rint(end / size) for end in self.range_in(node))
        return least * (self.pack > 0), np.where(self.pack > 0, upper, inf)

    def upper_at(self, mean: float) -> Floats:
        """The largest orders of plans whose m₀ is at least `mean`."""
        if self.caps is None or mean == -inf:
            return self.upper
        scales, who, upper = self.program.scales, self.caps.supplier, self.upper.copy()
        np.minimum.at(upper, who, self.caps.at(mean * scales.loss[0]) / scales.order[who])
        return np.maximum(upper, np.minimum(self.least, self.upper))

    def _at_the_start(self, problem: Problem, committed: Flags) -> Ints:
        """A committed supplier is ON even if it cannot be used: that makes the root infeasible."""
        state = np.full(self.cost.size, OPEN, np.int8)
        if self.most == len(problem.suppliers):
            state[(self.fixed == 0) & (self.least == 0) & ~self.offers.has_rivals] = ON
        if any(self.most < limit.fewest_suppliers * (1 - 1e-9) for limit in problem.constraints):
            self.upper[self.offers.form.mean > 0] = 0
        state[(self.upper == 0) | (self.upper < self.least)] = OFF
        state[committed] = ON
        return state

    def _kinds(self, form: Form) -> Ints:
        """Equal labels mark suppliers that could change places in any plan."""
        columns = [form.cost, form.mean, form.own, form.lower, form.upper, form.factors, form.spend]
        columns += self.fixed, self.least, self.pack, self.own_offset
        columns += [form.order_cost] * bool(form.order_cost.size)
        columns.append(np.where(self.offers.has_rivals, np.arange(form.size), -1.0))
        if (linear := form.linear) is not None:
            if linear.bound.size * form.size > 1e6:
                return np.arange(form.size)
            rows = np.zeros((linear.bound.size, form.size + 1))
            rows[linear.row, linear.column] = linear.value
            columns.append(rows[:, :-1])
        labels: dict[bytes, int] = {}
        return np.array([labels.setdefault(c.tobytes(), len(labels)) for c in np.vstack(columns).T])

    def tighten(self, cutoff: float) -> float:
        """Bound the orders of plans that cost at most `cutoff`, and return a bound on sigma₀.

        For a² + b² = on_radius², a plan costs at least cost'x + (on_mean + a) m₀ + b sigma₀. That
        is linear, so no one term can exceed its least value by more than the room in the total.
        """
        high, delivers = inf, self.mean < 0
        unlimited = delivers & (self.upper == inf)
        dearest = np.min(self.cost[unlimited] / -self.mean[unlimited], initial=inf)
        nothing = self.on_mean - self.on_radius  # the price of m₀ at which a shortage is free
        top = min(dearest, self.on_mean + 0.8 * self.on_radius)
        for price in (nothing, (nothing + top) / 2, top, min(0.0, top)):
            a = price - self.on_mean
            if not abs(a) <= self.on_radius * (1 + 1e-12):
                continue
            slope = self.cost + price * self.mean
            slope[np.abs(slope) < 1e-14] = 0
            gains = slope < 0
            room = cutoff - price * self.constant - slope[gains] @ self.upper[gains]
            room = max(room, 0.0) + 1e-9 * self.cost.size
            loose = (slope > 0) & (self.state != OFF)
            allowed = np.maximum(room / slope[loose], self.least[loose])
            self.upper[loose] = np.minimum(self.upper[loose], allowed)
            if abs(a) < self.on_radius:
                high = min(high, room / sqrt(self.on_radius**2 - a**2))
        return high


def largest_orders(form: Form, least: Floats) -> Floats:
    """No order can take more of a budget or a linear limit than the other orders can leave."""
    upper = form.upper.copy()
    for limit in form.limits[form.limits["loss"] > 0]:
        spends = form.per_order(limit.loss)
        room = max(limit.bound - form.losses[limit.loss].constant, 0)
        upper[spends > 0] = np.minimum(upper[spends > 0], room / spends[spends > 0])
    if form.linear is not None:
        rows, columns, values, room = *form.linear[:3], form.linear.bound.copy()
        on_mean = columns == form.size
        frees, takes = (values < 0) & ~on_mean, (values > 0) & ~on_mean
        room[rows[on_mean]] = inf
        np.subtract.at(room, rows[frees], values[frees] * upper[columns[frees]])
        np.minimum.at(upper, columns[takes], room[rows[takes]].clip(0) / values[takes])
    return np.where((upper < least) & (upper > least * (1 - 1e-7)), least, upper)  # by rounding


def with_own_risks(form: Form) -> Form:
    """The same covariance with as much as possible on the diagonal, where the perspective acts.

    A correlation matrix minus its least eigenvalue times the identity is still semidefinite.
    """
    factors, own_offset = form.factors, form.own_offset
    std = np.sqrt(np.einsum("ji,ji->i", factors, factors))
    linked = np.flatnonzero(std)
    if own_offset.size or not 0 < linked.size == len(factors):
        return form
    root = factors[:, linked] / std[linked]
    eigenvalues, vectors = np.linalg.eigh(root.T @ root)
    least = max(eigenvalues[0], 0)
    own, shared = np.sqrt(form.own**2 + least * std**2), np.zeros_like(factors)
    shared[:, linked] = (vectors * np.sqrt((eigenvalues - least).clip(0))).T * std[linked]
    return form._replace(own=own, factors=shared, triangular=False)
