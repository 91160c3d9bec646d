"""A node's cone program, and the minorant that its duals give.

An open supplier may be used in part. Up to a `knee`, it takes the share u = x / knee of a seat and
of its fixed cost. In the *plain* program the knee is the upper bound, and risks are as in (27).

The *perspective* program also charges the own variance (own x)² / u: linear up to the knee.
At given prices the best knee is known, so no cone is needed for each supplier: one column for each
side of the knee will do, and the program keeps its thin border. Because the square root of that
variance is not convex, sigma₀² is replaced by its secant over the node's range:

    variance <= (low + high) sigma₀ - low high

Only the plain program is itself a relaxation, so only it can prove that a node is infeasible.
"""

from math import hypot, inf
from typing import Any, NamedTuple

import numpy as np

import socp
from newsvendor.model import Floats
from newsvendor.sourcing.bound import Minorant
from newsvendor.sourcing.choices import OFF, ON, OPEN, Choices, Node
from newsvendor.sourcing.rows import Rows

SMALLEST_KNEE = 1e-3
STEEPEST = 10.0  # variance beyond the secant may be bought at this multiple of the guessed price


class Relaxed(NamedTuple):
    status: socp.Status
    iterations: int
    orders: Floats
    use: Floats  # u
    sigma: float
    on_sigma: float  # its price in the objective and the limits
    minorant: Minorant | None  # None unless the engine gave prices


def knees(choices: Choices, curvature: float, seat_price: float) -> Floats:
    """The order at which a supplier's cost per unit, at these prices, is least."""
    bend = curvature * choices.own[0] ** 2
    squared = np.divide(
        2 * (choices.fixed + seat_price), bend, np.full(bend.size, inf), where=bend > 0
    )
    return np.minimum(
        np.sqrt(squared).clip(np.maximum(choices.least, SMALLEST_KNEE)), choices.upper
    )


class Program:
    """The columns are the ON suppliers, the open ones up to their knees, those that go beyond
    their knees again, (m, sigma) for each loss, t1, and for a `secant` two more.
    """

    def __init__(self, choices: Choices, node: Node, secant: tuple[float, float] | None) -> None:
        self.choices, self.node, self.secant = choices, node, secant
        self.knee = knees(choices, node.curvature, node.seat_price) if secant else choices.upper
        is_open, goes_on = node.state == OPEN, self.knee < choices.upper
        on, bent = np.flatnonzero(node.state == ON), np.flatnonzero(is_open & goes_on)
        self.supplier = np.concatenate([on, np.flatnonzero(is_open & ~goes_on), bent, bent])
        self.count = self.supplier.size
        self.columns = np.arange(self.count)
        self.first = slice(on.size, self.count - bent.size)  # the columns up to a knee
        self.rate = 1 / self.knee[self.supplier[self.first]]
        self.t1 = self.count + 2 * len(choices.constant)
        width = self.t1 + (3 if secant else 1)

        self.c = np.zeros(width)
        self.c[: self.count] = choices.cost[self.supplier]
        self.c[self.first] += choices.fixed[self.supplier[self.first]] * self.rate
        self.c[self.count], self.c[self.t1] = choices.on_mean, choices.on_radius
        self.A, self.G = Rows(width), Rows(width)
        self._write_means()
        self._write_bounds()
        self._write_limits()
        self.cones: dict[str, Any] = {"l": self.G.height, "q": []}
        self.cone_rows = [
            self._write_secant(*secant) if secant and k == 0 else self._write_deviation(k)
            for k in range(len(choices.constant))
        ]
        self.G.singles((-1.0,) * 3, (self.t1, self.count + 1, self.count), (0.0,) * 3)
        self.cones["q"] = [rows.stop - rows.start for rows in self.cone_rows] + [3]

    def solve(self, settings: dict[str, Any]) -> Relaxed:
        result = socp.solve(self.c, *self.G.finish(), self.cones, *self.A.finish(), **settings)
        n, x = self.choices.cost.size, np.nan_to_num(result.x, copy=False)
        use = (self.node.state == ON).astype(float)
        use[self.supplier[self.first]] = x[self.first] * self.rate
        priced = result.status in (socp.Status.OPTIMAL, socp.Status.OPTIMAL_INACCURATE)
        return Relaxed(
            result.status,
            result.iterations,
            np.bincount(self.supplier, x[: self.count], n).clip(0.0),
            use,
            float(x[self.count + 1]),
            float(result.z[self.cone_rows[0].start]),
            self._minorant(result.z) if priced else None,
        )

    def _write_means(self) -> None:
        for k, mean in enumerate(self.choices.mean):
            values = np.append(-mean[self.supplier], 1.0)
            columns = np.append(self.columns, self.count + 2 * k)
            self.A.add(values, columns, (values.size,), (self.choices.constant[k],))

    def _write_bounds(self) -> None:
        choices, first, G = self.choices, self.first, self.G
        lower, upper = np.zeros(self.count), choices.upper[self.supplier]
        lower[: first.start] = choices.least[self.supplier[: first.start]]
        upper[first] = self.knee[self.supplier[first]]
        upper[first.stop :] -= self.knee[self.supplier[first.stop :]]
        ones, sigma = np.ones(self.count), self.count + 1
        G.singles(-ones, self.columns, -lower)
        G.singles(ones, self.columns, upper)
        G.singles((-1.0,), (sigma,), (-self.node.low,))
        if self.secant:
            G.singles((1.0, -1.0), (sigma, self.t1 + 2), (self.node.high, 0.0))
        seats = choices.most - first.start
        if seats < self.rate.size:
            G.add(self.rate, self.columns[first], (self.rate.size,), (seats,))

    def _write_limits(self) -> None:
        choices = self.choices
        self.limit_rows = self.G.block(
            choices.limit_weights, self.count + choices.limit_columns, choices.limit_bounds
        )
        if choices.linear is not None:
            rows = choices.linear.rows[:, np.append(self.supplier, choices.cost.size)]
            rows.sort_indices()
            self.linear_rows = self.G.add(
                rows.data, rows.indices, np.diff(rows.indptr), choices.linear.bounds
            )

    def _write_deviation(self, k: int) -> slice:
        """sigma >= |(residual, own risks, factors)|"""
        choices, G, start = self.choices, self.G, self.G.height
        own, offset = -choices.own[k, self.supplier], choices.own_offset[k, self.supplier]
        G.add((-1.0,), (self.count + 2 * k + 1,), (1, 0), (0.0, self._residual(k)))
        beyond = self.columns[self.first.stop :]
        whole = slice(self.first.stop - beyond.size)
        G.singles(own[whole], self.columns[whole], offset[whole])
        if beyond.size:
            pairs = np.c_[beyond - beyond.size, beyond]
            G.block(own[pairs], pairs, offset[beyond])
        return slice(start, self._write_factors(k))

    def _write_secant(self, low: float, high: float) -> slice:
        """w middle >= |(own risks that are still squares, factors)|², where w middle is what the
        secant leaves after the constant and linear parts of the variance.
        """
        choices, first, G = self.choices, self.first, self.G
        middle, w = (low + high) / 2, self.t1 + 1
        own = choices.own[0, self.supplier]
        linear = 2 * own * choices.own_offset[0, self.supplier]
        risky = self.columns[first.start :][own[first.start :] != 0]
        to_knee = own[risky] ** 2 * self.knee[self.supplier[risky]]
        linear[risky] += np.where(risky < first.stop, to_knee, 2 * to_knee)
        self.A.add(
            np.append(linear / middle, (-2.0, 1.0, -1.0)),
            np.append(self.columns, (self.count + 1, w, w + 1)),
            (self.count + 3,),
            (-(low * high + self._steady_variance) / middle,),
        )
        self.c[w + 1] = STEEPEST * self.node.curvature * middle / 2

        start = G.height
        G.singles((-0.5, -0.5), (w, w), (middle / 2, -middle / 2))
        squares = np.concatenate([self.columns[: first.start], self.columns[first.stop :]])
        G.singles(-own[squares], squares, np.zeros(squares.size))
        return slice(start, self._write_factors(0))

    def _write_factors(self, k: int) -> int:
        factors = self.choices.factors[k]
        if len(factors):
            self.G.block(-factors[:, self.supplier], self.columns, self.choices.offsets[k])
        return self.G.height

    def _residual(self, k: int) -> float:
        unhedged = self.choices.own_offset[k, self.node.state == OFF]
        return hypot(self.choices.residual[k], (unhedged @ unhedged) ** 0.5)

    @property
    def _steady_variance(self) -> float:
        offset = self.choices.own_offset[0]
        return self.choices.residual[0] ** 2 + offset @ offset

    def _minorant(self, z: Floats) -> Minorant:
        """Each multiplier is first moved into its cone, and the rest follows from them exactly."""
        choices = self.choices
        on_limits = np.maximum(z[self.limit_rows], 0)
        weighted = (on_limits[:, None] * choices.limit_weights).ravel()
        price = np.zeros(2 * len(choices.constant))  # of (m, sigma) for each loss
        price += np.bincount(choices.limit_columns.ravel(), weighted, price.size)
        on_sigma, on_mean = _shortened(-z[-2:], choices.on_radius)
        price[0] += choices.on_mean + on_mean
        price[1] += max(on_sigma, 0)
        constant, slope = -on_limits @ choices.limit_bounds, choices.cost.copy()
        if choices.linear is not None:
            on_rows = np.maximum(z[self.linear_rows], 0)
            priced = on_rows @ choices.linear.rows
            constant -= on_rows @ choices.linear.bounds
            slope += priced[:-1]
            price[0] += priced[-1]
        constant += price[::2] @ choices.constant
        slope += price[::2] @ choices.mean

        curvature, kept = 0.0, self.supplier[: self.first.stop]
        for k, rows in enumerate(self.cone_rows):
            dual, factors_from = -z[rows], rows.stop - rows.start - len(choices.factors[k])
            if self.secant and k == 0:  # curvature |f|² / 2 >= p'f - |p|² / (2 curvature)
                curvature = max(-2 * (dual[0] + dual[1]) / sum(self.secant), 1e-30)
                on_factors = dual[factors_from:]
                constant += curvature * self._steady_variance / 2
                constant -= on_factors @ on_factors / (2 * curvature)
                slope += curvature * choices.own[0] * choices.own_offset[0]
            else:  # |d| sigma >= d'(residual, own risks, factors)
                d = _shortened(dual[1:], price[2 * k + 1])
                price[2 * k + 1] = max(price[2 * k + 1] - (d @ d) ** 0.5, 0)
                on_own, on_factors = d[1 : factors_from - 1], d[factors_from - 1 :]
                constant += d[0] * self._residual(k) + on_own @ choices.own_offset[k, kept]
                slope[kept] += on_own * choices.own[k, kept]
            constant += on_factors @ choices.offsets[k]
            slope += on_factors @ choices.factors[k]
        return Minorant(float(constant), slope, float(price[1]), float(curvature))


def _shortened(vector: Floats, longest: float) -> Floats:
    length = (vector @ vector) ** 0.5
    return vector if length <= longest else vector * (longest / length)
