"""Many products that share suppliers and a budget, and their cone program for a general solver."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

OFFERS = 8


@dataclass(frozen=True)
class Catalogue:
    """The first four arrays have a row per product and a column per offer. Yields are independent.

    `capacity` bounds a supplier's orders over all products. Each product has the guaranteed
    `shortage_risk`, and total spend passes `budget` with a chance of at most `budget_risk`.
    """

    supplier: np.ndarray
    cost: np.ndarray
    yield_mean: np.ndarray
    yield_std: np.ndarray
    price: np.ndarray
    salvage: np.ndarray
    shortage_cost: np.ndarray
    demand_mean: np.ndarray
    demand_std: np.ndarray
    capacity: np.ndarray
    budget: float
    shortage_risk: float = 0.4
    budget_risk: float = 0.1


def make(products: int, suppliers: int, seed: int = 0) -> Catalogue:
    """Cheaper suppliers are less reliable. The budget and some of the capacities bind."""
    rng = np.random.default_rng([seed, products, suppliers])
    supplier = rng.random((products, suppliers)).argsort(axis=1)[:, :OFFERS]
    rank = rng.random(suppliers)[supplier]
    level, demand = rng.lognormal(3, 1, products), rng.lognormal(6, 1, products)
    cost = level[:, None] * (1 + 0.15 * rank + 0.05 * rng.random(rank.shape))
    mean = rng.uniform(0.7, 0.95, rank.shape)
    std = mean * (0.11 - 0.10 * rank) * rng.uniform(0.7, 1.3, rank.shape)
    offered = np.bincount(supplier.ravel(), np.repeat(demand, OFFERS), suppliers)
    capacity = offered / OFFERS * rng.uniform(1.8, 3.6, suppliers)
    price = level * rng.uniform(3, 8, products)
    spread = demand * rng.uniform(0.05, 0.2, products)
    budget = 1.42 * float(level @ demand)
    return Catalogue(
        supplier, cost, mean, std, price, 0.6 * level, 0.5 * level, demand, spread, capacity, budget
    )


def cone_form(case: Catalogue) -> tuple[tuple, np.ndarray]:
    """Return (c, G, h, dims, A, b) and the factors that turn x's first entries into orders.

    Variables: expected deliveries as shares of demand, then for each product the mean shortfall,
    its deviation, t1 and the deviation of its spend.
    """
    count, n = case.cost.shape
    size, demand = count * n + 4 * count, case.demand_mean
    x = np.arange(count * n).reshape(count, n)
    m, sigma, t1, spread = count * n + np.arange(4 * count).reshape(4, count)
    to_orders, each = demand[:, None] / case.yield_mean, np.arange(count)
    noise, spend = case.yield_std / case.yield_mean, case.cost * demand[:, None]
    typical = spend.mean(axis=1)

    def rows(height: int, *entries: tuple) -> sp.coo_matrix:
        parts = [[part.ravel() for part in np.broadcast_arrays(*entry)] for entry in entries]
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        return sp.coo_matrix((value.astype(float), (row, column)), shape=(height, size))

    def factor(risk: float) -> float:
        return float(np.sqrt((1 - risk) / risk))

    c = np.zeros(size)
    c[x] = (case.cost - case.salvage[:, None]) * demand[:, None]
    c[m] = c[t1] = (case.price + case.shortage_cost - case.salvage) * demand / 2
    share = count / case.budget
    tall, short, inner = each * (n + 2), each * (n + 1), np.arange(n)
    demand_side = np.zeros((count, n + 2))
    demand_side[:, 1] = case.demand_std / demand
    linear = [
        (rows(x.size, (x, x, -1)), np.zeros(x.size)),
        (rows(count, (each, m, 1), (each, sigma, factor(case.shortage_risk))), np.zeros(count)),
        (
            rows(case.capacity.size, (case.supplier, x, to_orders / case.capacity[case.supplier])),
            np.ones(case.capacity.size),
        ),
        (
            rows(1, (0, x, spend * share), (0, spread, factor(case.budget_risk) * typical * share)),
            np.array([float(count)]),
        ),
    ]
    cones = [
        (
            rows(count * (n + 2), (tall, sigma, -1), (tall[:, None] + 2 + inner, x, -noise)),
            demand_side.ravel(),
        ),
        (
            rows(
                count * (n + 1),
                (short, spread, -1),
                (short[:, None] + 1 + inner, x, -noise * spend / typical[:, None]),
            ),
            np.zeros(count * (n + 1)),
        ),
        (
            rows(3 * count, (3 * each, t1, -1), (3 * each + 1, sigma, -1), (3 * each + 2, m, -1)),
            np.zeros(3 * count),
        ),
    ]
    blocks, sides = zip(*linear, *cones, strict=True)
    dims = {
        "l": sum(side.size for _, side in linear),
        "q": [n + 2] * count + [n + 1] * count + [3] * count,
    }
    A = rows(count, (each[:, None], x, 1), (each, m, 1)).tocsc()
    G, h = sp.vstack(blocks).tocsc(), np.concatenate(sides)
    return (c / typical.mean(), G, h, dims, A, np.ones(count)), to_orders
