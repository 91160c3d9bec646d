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

from newsvendor.algorithms.portfolio.convex import Allocation, budget_bound, solve_convex
from newsvendor.algorithms.portfolio.mixing import SLIGHT, Mix, mixed, whole_plans
from newsvendor.algorithms.portfolio.pricing import Product, Proposal, Range
from newsvendor.algorithms.portfolio.quote import Quote
from newsvendor.algorithms.search.run import FINEST_GAP, run_search
from newsvendor.algorithms.solution import Options, Proof
from newsvendor.errors import InfeasibleError, NoPlanError, SolverError, UnboundedError
from newsvendor.model import Floats
from newsvendor.model.portfolio import Portfolio, shared_of

RUIN = 30.0  # a ceiling this many revenues under every known plan's profit rules out all plans
SETTLED = 0.4  # of the allowed gap, between a node's ceiling and its mix
MOST_ROUNDS = 80  # of pricing at one node


class Node(NamedTuple):
    ranges: tuple[Range, ...]
    ceiling: float
    prices: Floats


def solve_discrete(portfolio: Portfolio, options: Options) -> Allocation:
    tree = PortfolioTree(portfolio, options)
    interruption = run_search(tree, options)
    assert tree.best is not None
    usage = np.sum([plan.usage for plan in tree.best], axis=0)
    proof = Proof(tree.gap, tree.nodes, interruption)
    solutions = [plan.solution for plan in tree.best]
    return Allocation(solutions, usage[:-1], usage.item(-1), None, None, 0, proof)


class PortfolioTree:
    def __init__(self, portfolio: Portfolio, options: Options) -> None:
        self._portfolio, self._gap = portfolio, max(options.gap, 10 * FINEST_GAP)
        self._options = options.unwatched()._replace(gap=self._gap, progress=None)
        self._products = [Product(portfolio, *it) for it in enumerate(portfolio.products.values())]
        self._limits = np.append(shared_of(portfolio).capacity, budget_bound(portfolio))
        sizes = np.array([product.size for product in self._products])
        self._size, self._shares = float(sizes.sum()), np.sqrt(sizes) / np.sqrt(sizes).sum()
        self.best: list[Proposal] | None = None
        self.profit, self._top, self.nodes, self.failed = -inf, -inf, 0, False
        ranges = tuple((p.form.lower, p.form.upper) for p in self._products)
        self._ticket = count()
        self._waiting = [(-inf, next(self._ticket), Node(ranges, inf, self._first_prices()))]

    @property
    def finished(self) -> bool:
        return not self._waiting

    @property
    def gap(self) -> float:
        ceiling = max(self._top, -self._waiting[0][0] if self._waiting else -inf)
        return max(ceiling - self.profit, 0) / self._scale(self.profit) if self.best else inf

    def step(self) -> None:
        """A node leaves the heap only when it is done, so that an interruption loses no part."""
        node, self.nodes = self._waiting[0][2], self.nodes + 1
        children: list[Node] = []
        with suppress(InfeasibleError):
            children = self._explore(node)
        heapq.heappop(self._waiting)
        for child in children:
            heapq.heappush(self._waiting, (-child.ceiling, next(self._ticket), child))
        while self._waiting and self._prunes(self._waiting[0][2].ceiling):
            heapq.heappop(self._waiting)

    def _scale(self, profit: float) -> float:
        return max(abs(profit), 0.01 * self._size)

    def _prunes(self, ceiling: float) -> bool:
        if not self.best or ceiling > self.profit + 0.999 * self._gap * self._scale(self.profit):
            return False
        self._top = max(self._top, ceiling)
        return True

    def _first_prices(self) -> Floats:
        """Those of a relaxation, which also says quickly if the limits are far out of reach."""
        with suppress(UnboundedError, SolverError):
            found = solve_convex(self._portfolio, Options(), [p.relaxed() for p in self._products])
            assert found.capacity_values is not None
            return np.append(found.capacity_values, found.budget_value or 0.0)
        return np.zeros(self._limits.size)

    def _explore(self, node: Node) -> list[Node]:
        room = min(node.ceiling - self.profit, self._size)
        quote = Quote(node.prices, self._size / np.maximum(self._limits, 1), room)
        splits: list[Node] = []
        for _ in range(MOST_ROUNDS):
            attained, unproved = self._price(quote, node)
            if attained + unproved < node.ceiling:
                node = node._replace(ceiling=attained + unproved, prices=quote.prices)
            known = [p.known(within) for p, within in zip(self._products, node.ranges, strict=True)]
            ruin = sum(min(plan.profit for plan in some) for some in known) - RUIN * self._size
            if node.ceiling < ruin or self._prunes(node.ceiling):
                return []
            mix = mixed(known, self._limits, quote.fines, self._size)
            least, splits = self._gap * self._scale(mix.profit), []
            quote.follow(mix, attained, unproved, least)
            if not mix.exceeded.any():
                unsettled, splits = node.ceiling - mix.profit, self._split(node, mix)
                self._round(mix, known, unsettled < 0.5 * (mix.profit - self.profit) + least / 2)
                hopeless = splits and unsettled < 0.2 * (node.ceiling - self.profit) < inf
                if hopeless or unsettled <= SETTLED * least:
                    break
            if self._prunes(node.ceiling) or (self.best and not self._options.seconds_left):
                break
        if self._prunes(node.ceiling) or splits:
            return splits
        if not self._options.seconds_left:
            return [node]
        self._top, self.failed = max(self._top, node.ceiling), True
        return []

    def _price(self, quote: Quote, node: Node) -> tuple[float, float]:
        """The Lagrangian of the plans found, and how much higher any plans' could be."""
        options, rows = self._options, self._limits < inf
        while True:
            each = zip(self._products, node.ranges, 0.3 * quote.room * self._shares, strict=True)
            try:
                found = [p.best_at(quote.prices, within, options, its) for p, within, its in each]
            except UnboundedError:
                if not quote.raise_all():
                    raise
            else:
                net, unproved = np.sum(found, axis=0).tolist()
                return net + float(quote.prices[rows] @ self._limits[rows]), unproved

    def _split(self, node: Node, mix: Mix) -> list[Node]:
        """At the order whose mixed plans disagree over the most money. None if all agree."""
        best, children = 0.0, []
        for k, (product, part) in enumerate(zip(self._products, mix.parts, strict=True)):
            shares = np.array([share for share, _ in part])
            orders = np.array([plan.solution.orders for _, plan in part])
            differs = np.ptp(list(map(product.steps, orders)), axis=0) > 0
            mean = shares @ orders / shares.sum()
            spread = shares @ np.abs(orders - mean) * (product.form.cost + 1e-9) * differs
            if spread[i := int(spread.argmax())] > best:
                best, (least, most), ends = spread[i], node.ranges[k], np.sort(orders[:, i])
                above, below = least.copy(), most.copy()
                below[i], above[i] = product.boundary(i, ends[0], mean[i], ends[-1])
                children = [
                    node._replace(ranges=(*node.ranges[:k], new, *node.ranges[k + 1 :]))
                    for new in ((least, below), (above, most))
                ]
        return children

    def _round(self, mix: Mix, known: list[list[Proposal]], settled: bool) -> None:
        """If known plans will not do, each mixed product gets the best for its part."""
        chosen = [max(part, key=lambda pair: pair[0])[1] for part in mix.parts]
        self._keep(whole_plans(known, mix, self._limits) or chosen)
        if self.best and (
            not settled or mix.profit - self.profit < self._gap * self._scale(mix.profit) / 2
        ):
            return
        usage = [sum(share * plan.usage for share, plan in part) for part in mix.parts]
        several = [k for k, part in enumerate(mix.parts) if len(part) > 1]
        for k in [*several, *several[:-1]]:
            with suppress(NoPlanError):
                ration = self._limits - sum(usage) + usage[k]
                chosen[k] = self._products[k].best_within(ration, self._options)
            usage[k] = chosen[k].usage
        self._keep(chosen)
        pairs = zip(self._products, chosen, strict=True)
        forms = [product.convex_near(plan.solution.orders) for product, plan in pairs]
        if any(np.any(form.lower < form.upper) for form in forms):
            with suppress(NoPlanError):
                found = solve_convex(self._portfolio, Options(), forms).solutions
                again = zip(self._products, found, strict=True)
                self._keep([product.propose(solution.orders) for product, solution in again])

    def _keep(self, plans: list[Proposal]) -> None:
        profit, usage = sum(plan.profit for plan in plans), sum(plan.usage for plan in plans)
        if profit > self.profit and np.all(usage <= self._limits * (1 + SLIGHT / 5) + 1e-9):
            self.best, self.profit = plans, profit
