"""The cone program of a horizon: (27) once for each period, joined by running totals.

    minimise   Σ (cost - cheapest) μ q + Σ (salvage m + penalty (m + t1) / 2) - cheapest × last m
               + Σ under (reach - q) / 2 + Σ over (q - capacity + headroom) / 2
    such that  mₜ = mₜ₋₁ + needed - Σ μ q                  over the orders that arrive in t
               left[r, a] = left[r, a - 1] - Σ μ Y[·, r]   over those in r + a; left[r, 0] is vᵣ
               lower <= q <= upper
               m + factor × sigma <= bound                 (27b), for the shortfall and the budgets
               vₜ >= |(residual, own risks, factors)|      over the orders that arrive in t
               sigmaₜ >= |(settledₜ₋₁, left[t - a, a] for each a)|
               settledₜ >= |(settledₜ₋₁, left[t - oldest, oldest])|
               t1 >= |(sigma, m)|,  2 bound - m >= |(sigma, m)|       (27c), and the fill rates
               reach >= |(q, Y)|,  headroom >= |(q - capacity, Y)|    for each order that responds

No order responds to a surprise older than `oldest`, so one variable carries all of those, and the
matrices are banded. An order's own risk is own × reach: one row in place of four.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from newsvendor.formulation.blocks import Kind
from newsvendor.formulation.families import ABSENT, Family, Term, Variables, cones, joined, rows
from newsvendor.formulation.layout import Map, numbered
from newsvendor.model import Floats, Ints
from newsvendor.model.decision_rule import DecisionRule
from newsvendor.model.periods import Periods, budget_weights, prepaid


class Opening(NamedTuple):
    """The orders that can be placed now. A supplier may have several, at different costs."""

    supplier: Ints
    cost: Floats
    surcharge: Floats  # per unit ordered, in the objective only
    lower: Floats
    upper: Floats

    @staticmethod
    def plain(periods: Periods) -> "Opening":
        form = periods.form
        return Opening(np.arange(form.size), form.cost, form.lower, form.lower, form.upper)


class HorizonProgram:
    """Quantities are in typical periods' demands. The profit is `at_zero` - `money` × c'x."""

    arguments: tuple[Any, ...]  # (c, G, h, cones, A, b)
    map: Map

    def __init__(self, periods: Periods, opening: Opening) -> None:
        self.periods, self.opening, self.unit = periods, opening, periods.unit
        self._list_orders()
        self._name_columns()
        families = {**self._totals(), **self._bounds(), **self._deviations(), **self._excesses()}
        for k in range(periods.form.losses.size):
            families |= self._limits(k)
        self.arguments, self.map = joined(self._objective(), self._columns, families)

    def rule_at(self, x: Floats, near: float) -> tuple[DecisionRule, Floats]:
        """And the opening's orders. Whatever is within `near` units of a bound goes onto it."""
        periods, values, near = self.periods, np.append(x * self.unit, 0.0), near * self.unit
        q = np.clip(values[self._q], self._lower, self._upper)
        q = np.where(self._upper - q < near, self._upper, q)
        q = np.where(q - self._lower < near, self._lower, q)
        y = np.where(np.abs(values[self._y]) < near, 0.0, values[self._y])
        shape, cells = periods.due.shape, (self._when, self._who)
        orders, paid, responses = np.zeros(shape), np.zeros(shape), np.zeros((*shape, y.shape[1]))
        np.add.at(orders, cells, q)
        np.add.at(paid, cells, q * (self._cost - periods.form.cost[self._who]))
        responses[cells] = y
        cost = periods.form.cost + paid / np.where(orders > 0, orders, 1.0)
        now = np.zeros(self.opening.supplier.size)
        now[self._offered] = q[: self._offered.size]
        return DecisionRule(orders, responses, cost), now

    def _list_orders(self) -> None:
        """Those that can arrive in time: the opening's, then the later ones period by period."""
        periods, form, opening = self.periods, self.periods.form, self.opening
        matters = (form.mean > 0) | (form.own > 0) | form.factors.any(axis=0)
        possible = (np.arange(periods.length)[:, None] + periods.lead < periods.length) & matters
        self._offered = now = np.flatnonzero(possible[0, opening.supplier] & (opening.upper > 0))
        when, who = np.nonzero(possible[1:] & (form.upper > 0))
        self._when, self._who = np.append(0 * now, when + 1), np.append(opening.supplier[now], who)
        self._arrival = self._when + periods.lead[self._who]
        self._cost = np.append(opening.cost[now], form.cost[who])
        self._lower = np.append(opening.lower[now], form.lower[who])
        self._upper = np.append(opening.upper[now], form.upper[who])
        self._mean = form.mean[self._who]

    def _name_columns(self) -> None:
        periods, cells = self.periods, (self._when, self._who)
        self._columns, self._t = Variables(), np.arange(periods.length)
        add, always = self._columns.add, np.ones(periods.length, bool)
        lag = np.arange(1, periods.memory + 1)
        self._cause = self._when[:, None] - lag  # the period of the surprise
        self._age = periods.lead[self._who, None] + lag  # of the surprise, when the order arrives
        responds = (self._cause >= 0) & (self._mean[:, None] > 0)
        self._q, self._y = add("q", np.ones(self._who.size, bool)), add("Y", responds)
        self._reach = add("reach", responds.any(axis=1) & (periods.under[cells] > 0))
        self._headroom = add("headroom", responds.any(axis=1) & (periods.over[cells] > 0))
        self._m, self._sigma = add("m", always), add("sigma", always)
        self._t1 = add("t1", periods.penalty > 0)
        self._miss = add("miss", always & (periods.miss < inf))
        self._oldest = oldest = int(self._age[responds].max(initial=0))
        changes = np.zeros((periods.length, oldest + 1), bool)
        changes[self._cause[responds], self._age[responds]] = True
        self.surprise = add("v", always)
        self._changed = add("left", changes)
        self._left = np.maximum.accumulate(np.c_[self.surprise, self._changed[:, 1:]], axis=1)
        carried = (self._t >= oldest) & (self._t < periods.length - 1)
        self._settled = add("settled", carried) if oldest else self._sigma

    def _objective(self) -> Floats:
        periods, form, cells = self.periods, self.periods.form, (self._when, self._who)
        cheapest = form.cost.min()
        under = np.where(self._reach == ABSENT, 0.0, periods.under[cells]) / 2
        over = np.where(self._headroom == ABSENT, 0.0, periods.over[cells]) / 2
        c = np.zeros(self._columns.count + 1)  # the last takes what is ABSENT
        c[self._q] = (self._cost - cheapest) * self._mean + prepaid(form)[self._who] - under + over
        c[self._q[: self._offered.size]] += self.opening.surcharge[self._offered]
        c[self._reach], c[self._headroom] = under, over
        c[self._m], c[self._t1] = periods.salvage + periods.penalty / 2, periods.penalty / 2
        c[self._m[-1]] -= cheapest
        c[self._miss] = periods.miss
        scale = float(np.median(periods.penalty)) or float(form.cost.max()) or 1.0
        self.money = scale * self.unit
        capacities = over[over > 0] @ self._upper[over > 0]
        self.at_zero = float(periods.sure_profit - cheapest * periods.needed.sum() + capacities)
        return c[:-1] / scale

    def _totals(self) -> dict[str, Family]:
        t, m, changed = self._t, self._m, self._changed
        steps = (t, m, -1), (t[1:], m[:-1], 1), (self._arrival, self._q, -self._mean)
        place = np.arange(changed.size).reshape(changed.shape)
        before = np.where(changed[:, 1:] == ABSENT, ABSENT, self._left[:, :-1])
        made_up = self._cause * changed.shape[1] + self._age, self._y, -self._mean[:, None]
        rest = (place, changed, -1), (place[:, 1:], before, 1), made_up
        return {
            "mean": rows(Kind.ZERO, self.periods.needed / self.unit, *steps),
            "left": rows(Kind.ZERO, np.zeros(changed.size), *rest),
        }

    def _bounds(self) -> dict[str, Family]:
        lower, upper, j = self._lower / self.unit, self._upper / self.unit, np.arange(self._q.size)
        fixed, free = np.where([lower == upper, lower < upper], self._q, ABSENT)
        return {
            "fixed": rows(Kind.ZERO, lower, (j, fixed, -1)),
            "q >= 0": rows(Kind.POSITIVE, -lower, (j, free, 1)),
            "capacity": rows(Kind.POSITIVE, upper, (j, free, -1)),
            "miss >= 0": rows(Kind.POSITIVE, np.zeros(self._t.size), (self._t, self._miss, 1)),
        }

    def _deviations(self) -> dict[str, Family]:
        periods, form, t = self.periods, self.periods.form, self._t
        own = (periods.own_offset - form.own * periods.due) / self.unit
        common = (periods.offsets - periods.due @ form.factors.T) / self.unit
        # Responses share a factor's row if they are to one surprise, and so are of one age.
        group = np.c_[0 * self._q, self._age]
        constant, terms = self._noise(self._arrival, -np.ones(self._q.size), group, 2, own)
        constant[:, 1] = periods.residual / self.unit
        constant[:, 2 : 2 + len(form.factors)] = common
        surprise = cones(constant, (t * constant.shape[1], self.surprise, 1), *terms)

        age = np.arange(self._oldest + 1)
        recent = np.where(t[:, None] >= age, self._left[t[:, None] - age, age], ABSENT)
        earlier = np.append(ABSENT, self._settled[:-1])
        families = {"surprise": surprise, "deviation": _norms(self._sigma, earlier, recent)}
        if self._oldest:
            families["settled"] = _norms(self._settled, earlier, recent[:, -1])
        return families

    def _noise(
        self, period: Ints, weight: Floats, group: Ints, first: int, own: Floats
    ) -> tuple[Floats, list[Term]]:
        """A line for each period with the yields' risks, from row `first`: factors, then own risks.

        Each order counts in its `period`. `group` tells which q and Y share the factors' rows,
        and group 0 comes first. `own` has the constants of the own risks.
        """
        form, who = self.periods.form, self._who
        parts, rank = np.c_[self._q, self._y], len(form.factors)
        groups = np.union1d(0, group)
        own_row = first + rank * groups.size + np.arange(form.size) * parts.shape[1]
        constant = np.zeros((len(own), own_row[-1] + parts.shape[1]))
        constant[:, own_row] = own
        line = period * constant.shape[1]

        whole = (self._reach != ABSENT) & (own[period, who] == 0)
        risks = parts.copy()
        risks[whole], risks[whole, 0] = ABSENT, self._reach[whole]
        place = (line + own_row[who])[:, None] + np.arange(parts.shape[1])
        order, factor = np.nonzero((form.factors != 0).T[who])
        shared = (line[order] + first + factor)[:, None] + rank * groups.searchsorted(group)[order]
        return constant, [
            (place, risks, (weight * form.own[who])[:, None]),
            (shared, parts[order], (weight[order] * form.factors[factor, who[order]])[:, None]),
        ]

    def _excesses(self) -> dict[str, Family]:
        periods, first = self.periods, 3 * self._t
        families = {
            "(27c)": _norms(self._t1, self._sigma, self._m),
            "reach": _norms(self._reach, self._q, self._y),
            "headroom": _norms(self._headroom, self._q, self._y, shift=-self._upper / self.unit),
        }
        for j, bound in enumerate(periods.excess_limits["bound"].T):
            families[numbered("fill rate", j)] = cones(
                np.c_[2 * bound / self.unit, np.zeros((periods.length, 2))],
                (first, self._m, -1),
                (first, self._miss, 2),
                (first + 1, self._sigma, 1),
                (first + 2, self._m, 1),
            )
        return families

    def _limits(self, k: int) -> dict[str, Family]:
        """(27b) for loss k. That of a budget is over the orders placed in the period."""
        periods, form, t = self.periods, self.periods.form, self._t
        limits = periods.limits[:, form.limits["loss"] == k]
        row, factor = np.arange(limits.size).reshape(limits.shape).T, limits["factor"].T
        if k == 0:
            terms = (row, self._m, -1), (row, self._sigma, -factor), (row, self._miss, 1)
            return {"(27b)": rows(Kind.POSITIVE, limits["bound"].ravel() / self.unit, *terms)}

        weight, per_order = budget_weights(form, k, self._cost, self._who)
        scale = per_order.max(initial=0.0) or 1.0
        sigma = self._columns.add(numbered("sigma", k), np.isin(t, self._when))
        room = (limits["bound"].ravel() - form.losses[k].constant) / (scale * self.unit)
        spend = (row[:, self._when], self._q, -per_order / scale), (row, sigma, -factor)
        lag = np.arange(periods.memory + 1)
        group = periods.lead[self._who, None] * lag.size + lag
        constant, noise = self._noise(self._when, weight / scale, group, lag.size, 0 * periods.due)
        width = constant.shape[1]
        swings = self._when[:, None] * width + lag[1:], self._y, per_order[:, None] / scale
        return {
            numbered("(27b)", k): rows(Kind.POSITIVE, room, *spend),
            numbered("deviation", k): cones(constant, (t * width, sigma, 1), swings, *noise),
        }


def _norms(*columns: Ints, shift: Any = 0.0) -> Family:
    """first >= |(second + shift, the others)|, line by line."""
    lines = np.column_stack(columns)
    constant = np.zeros(lines.shape)
    constant[:, 1] = shift
    return cones(constant, (np.arange(lines.size).reshape(lines.shape), lines, 1))
