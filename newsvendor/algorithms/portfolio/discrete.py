"""A portfolio with discrete terms, by branch and price.

At any prices for the shared limits the products are independent, and the search for one product
finds each one's best plan. Their sum is a ceiling on the portfolio's profit. A linear program mixes
the plans found so far within the limits, and its duals are the next prices. Where it has to mix
plans that make different discrete choices, the range of an order is split.
"""

import heapq
from contextlib import suppress
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

import socp
from newsvendor.algorithms.portfolio.convex import Allocation, allowed, solve_convex
from newsvendor.algorithms.portfolio.pricing import Product, Proposal, Range
from newsvendor.algorithms.search.run import FINEST_GAP, run_search
from newsvendor.algorithms.solution import Options, Proof
from newsvendor.errors import InfeasibleError, NoPlanError, SolverError, UnboundedError
from newsvendor.model import Floats
from newsvendor.model.portfolio import Portfolio, shared_of

FINES = (3.0, 3e2, 3e4, 3e6)  # per share of a limit exceeded, over the portfolio's size in money
SLIGHT = 1e-7  # of a mix, or of a limit
MOST_ROUNDS = 60  # of pricing at one node


class Node(NamedTuple):
    ranges: tuple[Range, ...]
    ceiling: float
    prices: Floats


class Mix(NamedTuple):
    parts: list[list[tuple[float, Proposal]]]  # for each product: shares of its plans
    profit: float  # net of fines
    prices: Floats
    exceeds: bool


def solve_discrete(portfolio: Portfolio, options: Options) -> Allocation:
    search = Search(portfolio, options)
    interruption = run_search(search, options)
    assert search.best is not None
    usage = np.sum([plan.usage for plan in search.best], axis=0)
    proof = Proof(search.gap, search.nodes, interruption)
    solutions = [plan.solution for plan in search.best]
    return Allocation(solutions, usage[:-1], usage.item(-1), None, None, 0, proof)


class Search:
    def __init__(self, portfolio: Portfolio, options: Options) -> None:
        self._portfolio, self._gap = portfolio, max(options.gap, 10 * FINEST_GAP)
        self._options = options.unwatched()._replace(gap=self._gap / 4, progress=None)
        self._products = [
            Product(portfolio, *pair) for pair in enumerate(portfolio.products.values())
        ]
        self._limits = np.append(shared_of(portfolio).capacity, allowed(portfolio))
        self._rows = np.flatnonzero(self._limits < inf)
        sizes = (
            (p.form.price or p.form.cost.max()) * p.form.unit * p.form.size for p in self._products
        )
        self._size = float(sum(sizes)) or 1.0
        self.best: list[Proposal] | None = None
        self.profit, self._top, self.nodes, self.failed = -inf, -inf, 0, False
        ranges = tuple((p.form.lower, p.form.upper) for p in self._products)
        self._ticket = count()
        self._waiting = [(-inf, next(self._ticket), Node(ranges, inf, np.zeros(self._limits.size)))]

    @property
    def finished(self) -> bool:
        return not self._waiting

    @property
    def gap(self) -> float:
        ceiling = max(self._top, -self._waiting[0][0] if self._waiting else -inf)
        return inf if self.best is None else max(ceiling - self.profit, 0) / self._scale

    def step(self) -> None:
        """A node leaves the heap only when it is done, so that an interruption loses no part."""
        node, self.nodes = self._waiting[0][2], self.nodes + 1
        children = [] if self._prunes(node.ceiling) else self._explore(node)
        heapq.heappop(self._waiting)
        for child in children:
            heapq.heappush(self._waiting, (-child.ceiling, next(self._ticket), child))
        while self._waiting and self._prunes(self._waiting[0][2].ceiling):
            heapq.heappop(self._waiting)

    @property
    def _scale(self) -> float:
        return max(abs(self.profit), 0.01 * self._size)

    def _prunes(self, ceiling: float) -> bool:
        if self.best is None or ceiling > self.profit + 0.999 * self._gap * self._scale:
            return False
        self._top = max(self._top, ceiling)
        return True

    def _explore(self, node: Node) -> list[Node]:
        prices, fines = node.prices, list(FINES)
        for _ in range(MOST_ROUNDS):
            try:
                ceiling, prices = self._ceiling_at(prices, node)
            except InfeasibleError:
                return []
            if ceiling < node.ceiling:
                node = node._replace(ceiling=ceiling, prices=prices)
            if self._prunes(node.ceiling):
                return []
            mix = self._mix(node, fines[0])
            room = node.ceiling - self.profit if self.best else 1e-2 * self._size
            settled = node.ceiling - mix.profit <= max(
                0.3 * self._gap * min(self._scale, self._size), 0
            )
            splits = [] if mix.exceeds else self._split(node, mix)
            if settled and mix.exceeds:
                fines.pop(0)
                if not fines:
                    return []
            elif (
                settled
                or (splits and node.ceiling - mix.profit < 0.1 * room)
                or not self._options.seconds_left
            ):
                break
            prices = mix.prices
        if not mix.exceeds:
            self._round(mix)
        if self._prunes(node.ceiling) or splits:
            return splits
        if self._options.seconds_left:
            self._top, self.failed = max(self._top, node.ceiling), True
            return []
        return [node]

    def _ceiling_at(self, prices: Floats, node: Node) -> tuple[float, Floats]:
        """Prices are raised until no product's profit is without bound."""
        for fine in (0.0, *FINES):
            prices = prices.copy()
            prices[self._rows] += fine * self._size / np.maximum(self._limits[self._rows], 1)
            with suppress(UnboundedError):
                pairs = zip(self._products, node.ranges, strict=True)
                nets = sum(
                    product.best_at(prices, within, self._options) for product, within in pairs
                )
                return nets + float(prices[self._rows] @ self._limits[self._rows]), prices
        raise UnboundedError

    def _mix(self, node: Node, fine: float) -> Mix:
        """The most profit from shares of the products' plans. Exceeding a limit is fined."""
        from scipy import sparse

        plans: list[Proposal] = []
        owner: list[int] = []
        for k, (product, (least, most)) in enumerate(zip(self._products, node.ranges, strict=True)):
            fitting = [
                p
                for p in product.proposals
                if np.all((least <= p.solution.orders) & (p.solution.orders <= most))
            ]
            plans, owner = plans + fitting, owner + [k] * len(fitting)
        usage, rows = np.array([plan.usage[self._rows] for plan in plans]).T, self._rows.size
        unit = np.maximum(self._limits[self._rows], usage.max(axis=1)).clip(1e-9)
        profits, width = np.array([plan.profit for plan in plans]), len(plans) + rows
        c = np.append(-profits / self._size, np.full(rows, fine))
        G = sparse.vstack(
            [sparse.csr_array(np.c_[usage / unit[:, None], -np.eye(rows)]), -sparse.eye(width)]
        )
        A = sparse.csr_array(
            (np.ones(len(plans)), (owner, range(len(plans)))), (len(node.ranges), width)
        )
        h = np.append(self._limits[self._rows] / unit, np.zeros(width))
        result = socp.solve(c, G, h, None, A, np.ones(len(node.ranges)), aim=1e-11)
        if result.status not in (socp.Status.OPTIMAL, socp.Status.OPTIMAL_INACCURATE):
            raise SolverError(f"the engine ended with the status {result.status}")
        parts: list[list[tuple[float, Proposal]]] = [[] for _ in node.ranges]
        for share, plan, k in zip(result.x.tolist(), plans, owner, strict=False):
            parts[k] += [(share, plan)] * (share > SLIGHT)
        prices, slack = np.zeros(self._limits.size), result.s[:rows] > result.z[:rows]
        prices[self._rows] = np.where(slack, 0, result.z[:rows]) * self._size / unit
        return Mix(
            parts,
            -result.objective * self._size,
            prices,
            bool(result.x[len(plans) :].sum() > SLIGHT),
        )

    def _split(self, node: Node, mix: Mix) -> list[Node]:
        """At the order whose mixed plans disagree over the most money. None if all agree."""
        best, children = 0.0, []
        for k, (product, part) in enumerate(zip(self._products, mix.parts, strict=True)):
            shares, orders = (
                np.array([s for s, _ in part]),
                np.array([p.solution.orders for _, p in part]),
            )
            steps, mean = np.array(list(map(product.steps, orders))), shares @ orders / shares.sum()
            spread = (
                shares
                @ np.abs(orders - mean)
                * (product.form.cost + 1e-9)
                * (np.ptp(steps, axis=0) > 0)
            )
            if spread[i := int(spread.argmax())] > best:
                best, (least, most) = spread[i], node.ranges[k]
                above, below = least.copy(), most.copy()
                below[i], above[i] = product.boundary(
                    i, orders[:, i].min(), mean[i], orders[:, i].max()
                )
                ranges = (
                    (*node.ranges[:k], new, *node.ranges[k + 1 :])
                    for new in ((least, below), (above, most))
                )
                children = [node._replace(ranges=each) for each in ranges]
        return children

    def _round(self, mix: Mix) -> None:
        """Each mixed product in turn gets the best plan that fits its part of the limits."""
        chosen = [max(part, key=lambda pair: pair[0])[1] for part in mix.parts]
        self._keep(chosen)
        usage = [sum(share * plan.usage for share, plan in part) for part in mix.parts]
        mixed = [k for k, part in enumerate(mix.parts) if len(part) > 1]
        for k in [*mixed, *mixed[:-1]]:
            with suppress(NoPlanError):
                ration = self._limits - sum(usage) + usage[k]
                chosen[k] = self._products[k].best_within(ration, self._options)
            usage[k] = chosen[k].usage
        self._keep(chosen)
        orders = [plan.solution.orders for plan in chosen]
        forms = [p.convex_near(its) for p, its in zip(self._products, orders, strict=True)]
        if any(np.any(form.lower < form.upper) for form in forms):
            with suppress(NoPlanError):
                found = solve_convex(self._portfolio, Options(), forms).solutions
                self._keep(
                    [p.propose(s.orders) for p, s in zip(self._products, found, strict=True)]
                )

    def _keep(self, plans: list[Proposal]) -> None:
        profit, usage = sum(plan.profit for plan in plans), sum(plan.usage for plan in plans)
        if profit > self.profit and np.all(usage <= self._limits * (1 + SLIGHT / 5) + 1e-9):
            self.best, self.profit = plans, profit
