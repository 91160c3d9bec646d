"""The problem of choosing suppliers, scaled as for the engine, and the parts it is split into.

With x the scaled orders, and m and sigma the mean and deviation of each loss, it is

    minimise   cost'x + Σ fixed over the suppliers used + on_mean m₀ + on_radius |(m₀, sigma₀)|
    such that  each x is 0 or in [least, upper], at most `most` are not 0, and the limits hold
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from newsvendor.conic.assembly import assemble
from newsvendor.conic.form import (
    CONSTANT,
    CVAR_LIMIT,
    LOSS,
    OFFSETS,
    PENALTY,
    RESIDUAL,
    RISK,
    SALVAGE,
    Form,
)
from newsvendor.model import Ints
from newsvendor.model.problem import Problem
from newsvendor.model.suppliers import COST, LOWER, MEAN, OWN, UPPER
from newsvendor.model.terms import MaxShare

OFF, OPEN, ON = range(3)
Flags = NDArray[np.bool_]


class Node(NamedTuple):
    """The plans that use the ON suppliers, none of the OFF, and have sigma₀ in [low, high]."""

    state: Ints
    low: float = 0.0
    high: float = inf
    bound: float = -inf  # on their cost
    # The parent's prices, which are only guesses here.
    curvature: float = 0.0
    seat_price: float = 0.0


class Choices:
    def __init__(self, problem: Problem, form: Form) -> None:
        program = assemble(form)
        table, factors, spend, own_offset, losses, limits, terms = with_own_risks(form).arrays
        order, size, money = program.scales.order, program.scales.loss[:-1], program.scales.loss[-1]
        self.money, self.order = float(money), order

        # The cheapest cost is taken out of every supplier's, as in (27a).
        cheapest = table[COST].min()
        self.cost = (table[COST] - cheapest) * table[MEAN] * order / money
        self.on_radius = float(0.5 * terms[PENALTY] * size[0] / money)
        self.on_mean = self.on_radius - float((cheapest - terms[SALVAGE]) * size[0] / money)
        self.revenue = float((problem.price - cheapest) * problem.demand.mean / money)

        self.fixed = problem.suppliers.fixed_cost / money
        self.least = np.maximum(problem.suppliers.min_order, table[LOWER]) / order
        self.upper = table[UPPER] / order
        self.most = problem._most_suppliers

        # A row for each loss, as in conic.form.
        weights = np.vstack([-order, spend * order]) / size[:, None]
        self.mean, self.own = weights * table[MEAN], weights * table[OWN]
        self.factors = weights[:, None] * factors
        scaled = losses / size[:, None]
        self.constant, self.residual = scaled[:, CONSTANT], scaled[:, RESIDUAL]
        self.offsets = scaled[:, OFFSETS:]
        self.own_offset = np.zeros_like(weights)
        self.own_offset[0, : own_offset.size] = own_offset / size[0]

        # (27b): two weights on two of the columns (m₀, sigma₀, m₁, ...)
        loss = limits[:, LOSS].astype(int)
        self.limit_columns = np.c_[2 * loss, 2 * loss + 1]
        self.limit_weights = np.c_[np.ones(loss.size), np.sqrt(1 / limits[:, RISK] - 1)]
        self.limit_bounds = limits[:, CVAR_LIMIT] / size[loss]

        self.linear = None
        if form.linear is not None and program.linear_scale is not None:
            scale = program.linear_scale
            matrix = form.linear.rows * np.append(order, size[0]) / scale[:, None]
            self.linear = form.linear._replace(
                rows=matrix.tocsr(), bounds=form.linear.bounds / scale
            )

        self._bound_by_limits()
        self.state = self._at_the_start(problem, table[LOWER] > 0)
        self.kind = self._kinds(form)

    def _bound_by_limits(self) -> None:
        """No order can take more of a budget or a linear limit than the other orders can leave."""
        for (column, _), bound in zip(self.limit_columns, self.limit_bounds, strict=True):
            if k := column // 2:
                spends = self.mean[k] > 0
                allowed = max(bound - self.constant[k], 0) / self.mean[k, spends]
                self.upper[spends] = np.minimum(self.upper[spends], allowed)
        if self.linear is not None:
            entries, bounds = self.linear.rows.tocoo(), self.linear.bounds
            rows, columns, values = entries.row, entries.col, entries.data
            on_mean, frees = columns == self.cost.size, values < 0
            room = bounds.copy()
            room[rows[on_mean]] = inf
            frees &= ~on_mean
            np.subtract.at(room, rows[frees], values[frees] * self.upper[columns[frees]])
            takes = (values > 0) & ~on_mean
            np.minimum.at(self.upper, columns[takes], room[rows[takes]].clip(0) / values[takes])
        by_rounding = (self.upper < self.least) & (self.upper > self.least * (1 - 1e-7))
        self.upper[by_rounding] = self.least[by_rounding]

    def _at_the_start(self, problem: Problem, committed: Flags) -> Ints:
        """A committed supplier is ON even if it cannot be used: that makes the root infeasible."""
        suppliers = problem.suppliers
        state = np.full(len(suppliers), OPEN, np.int8)
        if self.most == len(suppliers):
            state[(self.fixed == 0) & (self.least == 0)] = ON
        shares = (
            t.share for t in problem.constraints if isinstance(t, MaxShare) and not t.suppliers
        )
        if any(share * self.most < 1 - 1e-9 for share in shares):  # they cannot add up to a whole
            self.upper[suppliers.yield_mean > 0] = 0
        state[(self.upper == 0) | (self.upper < self.least)] = OFF
        state[committed] = ON
        return state

    def _kinds(self, form: Form) -> Ints:
        """Equal labels mark suppliers that could change places in any plan."""
        table, factors, spend, *_ = form.arrays
        columns = [table, factors, spend, self.fixed, self.least, self.own_offset]
        if self.linear is not None:
            if self.linear.bounds.size * self.cost.size > 1e6:
                return np.arange(self.cost.size)
            columns.append(self.linear.rows[:, :-1].toarray())
        labels: dict[bytes, int] = {}
        return np.array([labels.setdefault(c.tobytes(), len(labels)) for c in np.vstack(columns).T])

    def tighten(self, cutoff: float) -> float:
        """Bound the orders of plans that cost at most `cutoff`, and return a bound on sigma₀.

        For a² + b² = on_radius², a plan costs at least cost'x + (on_mean + a) m₀ + b sigma₀. That
        is linear, so no one term can exceed its least value by more than the room in the total.
        """
        high, delivers = inf, self.mean[0] < 0
        unlimited = delivers & (self.upper == inf)
        dearest = np.min(self.cost[unlimited] / -self.mean[0, unlimited], initial=inf)
        nothing = self.on_mean - self.on_radius  # the price of m₀ at which a shortage is free
        top = min(dearest, self.on_mean + 0.8 * self.on_radius)
        for price in (nothing, (nothing + top) / 2, top, min(0.0, top)):
            a = price - self.on_mean
            if not abs(a) <= self.on_radius * (1 + 1e-12):
                continue
            slope = self.cost + price * self.mean[0]
            slope[np.abs(slope) < 1e-14] = 0
            gains = slope < 0
            room = cutoff - price * self.constant[0] - slope[gains] @ self.upper[gains]
            room = max(room, 0.0) + 1e-9 * self.cost.size
            loose = (slope > 0) & (self.state != OFF)
            allowed = np.maximum(room / slope[loose], self.least[loose])
            self.upper[loose] = np.minimum(self.upper[loose], allowed)
            if abs(a) < self.on_radius:
                high = min(high, room / sqrt(self.on_radius**2 - a**2))
        return high


def with_own_risks(form: Form) -> Form:
    """The same covariance with as much as possible on the diagonal, where the perspective acts.

    A correlation matrix minus its least eigenvalue times the identity is still semidefinite.
    """
    table, factors, _, own_offset, *_ = form.arrays
    std = np.sqrt(np.einsum("ji,ji->i", factors, factors))
    linked = np.flatnonzero(std)
    if own_offset.size or not 0 < linked.size == len(factors):
        return form
    root = factors[:, linked] / std[linked]
    eigenvalues, vectors = np.linalg.eigh(root.T @ root)
    least = max(eigenvalues[0], 0)
    table, shared = table.copy(), np.zeros_like(factors)
    table[OWN] = np.sqrt(table[OWN] ** 2 + least * std**2)
    shared[:, linked] = (vectors * np.sqrt((eigenvalues - least).clip(0))).T * std[linked]
    return form._replace(triangular=False).with_arrays(table=table, factors=shared)
