"""Horizons, and their programs written out term by term for Clarabel, as independent truth."""

from collections import defaultdict
from math import inf, sqrt

import numpy as np
import pytest
import scipy.sparse as sp

import newsvendor as nv


def random_horizon(seed, periods=7, **changes):
    """Four suppliers with shared risks, in which demand has a part; stock and open orders."""
    rng = np.random.default_rng(seed)
    lead = rng.permutation([0, 1, 1, 3]) + seed % 2
    suppliers = nv.Suppliers(
        12 - 0.5 * lead + rng.uniform(0, 0.4, 4),
        rng.uniform(0.75, 0.98, 4),
        yield_covariance=nv.FactorCovariance(
            rng.uniform(0.03, 0.15, 4), rng.normal(0, 0.04, (4, 2))
        ),
        capacity=np.where(lead == lead.min(), inf, [70, 100, 120, 90]),
        order_cost=[0, 0.2, 0, 0.1],
        lead_time=lead,
    )
    linked = rng.uniform(-0.2, 0.2, 4) if seed % 3 == 0 else None
    given = {
        "demand": [nv.Demand(m, 0.2 * m, linked) for m in rng.uniform(60, 140, periods)],
        "holding_cost": 0.3,
        "backlog_cost": 4,
        "stock": rng.uniform(-30, 150),
        "on_order": rng.uniform(0, 40, (2, 4)) * (rng.random((2, 4)) < 0.6),
        "price": 20,
        "salvage": 6,
        "shortage_cost": 1,
    }
    return nv.Horizon(**{"suppliers": suppliers, **given, **changes})


def total(*parts):
    """Σ weight × expression. An expression maps variables to weights, and None to its constant."""
    result = defaultdict(float)
    for weight, expression in parts:
        for key, value in expression.items():
            result[key] += weight * value
    return result


class Model:
    def __init__(self):
        self.count, self.cones = 0, []

    def variable(self):
        self.count += 1
        return {self.count - 1: 1.0}

    def positive(self, *parts):
        self.cones.append([total(*parts)])

    def norm(self, expressions):
        self.cones.append([head := self.variable(), {}, *expressions])
        return head

    def excess(self, mean, *deviations):
        return total((0.5, mean), (0.5, self.norm([mean, *deviations])))

    def minimum(self, objective):
        clarabel = pytest.importorskip("clarabel")
        lines = [objective, *(line for cone in self.cones for line in cone)]
        dense = np.zeros((len(lines), self.count + 1))
        for row, line in zip(dense, lines, strict=True):
            for key, value in line.items():
                row[-1 if key is None else key] += value
        kinds = [
            clarabel.SecondOrderConeT(len(cone)) if cone[1:] else clarabel.NonnegativeConeT(1)
            for cone in self.cones
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        data = dense[0, :-1], sp.csc_matrix(-dense[1:, :-1]), dense[1:, -1].copy(), kinds, settings
        found = clarabel.DefaultSolver(sp.csc_matrix((self.count,) * 2), *data).solve()
        return inf if "Infeasible" in str(found.status) else found.obj_val + dense[0, -1]


def best_profit(horizon, risk=None, fill=None, budget=None, now=None, cost_now=None):
    """Of a horizon with a price. `budget` is (limit, risk), and `now` bounds today's orders."""
    s, T, one, model = horizon.suppliers, len(horizon), {None: 1.0}, Model()
    n, mu, lead = len(s), s.yield_mean, s.lead_time.astype(int)
    h, b, p = horizon.holding_cost, horizon.backlog_cost, horizon.price
    factors = s.yield_covariance.loadings
    covariance = np.diag(s.yield_covariance.own_std**2) + factors @ factors.T
    due = np.vstack([horizon.on_order, np.zeros((T, n))])[:T]
    cost = np.vstack([s.cost if cost_now is None else cost_now, *[s.cost] * (T - 1)])
    q, Y = defaultdict(dict), defaultdict(dict)
    objective = [(due.sum(0) @ (s.cost * mu) - p * sum(d.mean for d in horizon.demand), one)]
    for t, i in np.ndindex(T, n):
        if t + lead[i] >= T:
            continue
        q[t, i] = model.variable()
        low, high = now[i] if now and t == 0 else (0, s.capacity[i])
        model.positive((1, q[t, i]), (-low, one))
        if high < inf:
            model.positive((-1, q[t, i]), (high, one))
        objective.append((cost[t, i] * mu[i] + s.order_cost[i], q[t, i]))
        if horizon.flexible and t:
            swings = [Y.setdefault((t, i, r), model.variable()) for r in range(max(t - 3, 0), t)]
            under = mu[i] * (s.cost[i] - s.cost.min() + h * (T - t - lead[i])) + s.order_cost[i]
            objective.append((under, model.excess(total((-1, q[t, i])), *swings)))
            if high < inf:
                objective.append(
                    (mu[i] * b, model.excess(total((1, q[t, i]), (-high, one)), *swings))
                )

    def risks(matrix, amounts):
        values, vectors = np.linalg.eigh(matrix)
        root = (vectors * np.sqrt(np.maximum(values, 0))).T
        return [total(*zip(row, amounts, strict=True)) for row in root]

    v, mean = [], {None: -horizon.stock}
    for t, demand in enumerate(horizon.demand):
        linked = 0 if demand.yield_correlation is None else demand.yield_correlation
        across = -linked * s.yield_std * demand.std
        joint = np.block([[covariance, across[:, None]], [across, demand.std**2]])
        arriving = [total((1, q[t - lead[i], i]), (due[t, i], one)) for i in range(n)]
        noise = risks(joint, [*arriving, one])
        for r in range(t):
            noise += risks(covariance, [Y[t - lead[i], i, r] for i in range(n)])
        v.append(model.norm(noise))
        mean = total((1, mean), (demand.mean, one), *zip(-mu, arriving, strict=True))
        arrived = [(u, i) for u, i in np.ndindex(T, n) if u + lead[i] <= t]
        left = [total((1, v[r]), *((-mu[i], Y[u, i, r]) for u, i in arrived)) for r in range(t + 1)]
        short = model.excess(mean, sigma := model.norm(left))
        over, late = (h, b) if t < T - 1 else (-horizon.salvage, p + horizon.shortage_cost)
        objective += [(over + late, short), (-over, mean)]
        if risk and t >= lead.min():
            model.positive((-1, mean), (-sqrt(1 / risk - 1), sigma))
        if fill and t >= lead.min():
            model.positive(((1 - fill) * demand.mean, one), (-1, short))
        if budget:
            each = cost[t] * mu + s.order_cost
            together = np.outer(cost[t], cost[t]) * covariance * (lead == lead[:, None])
            noise = risks(together, [q[t, i] for i in range(n)])
            for r in range(t):
                swings = [Y[t, i, r] for i in range(n)]
                noise += [*risks(together, swings), total(*zip(each, swings, strict=True))]
            spend = ((-each[i], q[t, i]) for i in range(n))
            model.positive((budget[0], one), *spend, (-sqrt(1 / budget[1] - 1), model.norm(noise)))
    return -model.minimum(total(*objective))
