"""Branch and bound, one node at a time.

The search dives until it has a plan, and from then on takes the node with the lowest bound.
Whatever is discarded leaves its bound in `_floor`, so `bound` is proved.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from math import inf, sqrt
from typing import Any

import numpy as np

from newsvendor.algorithms.search.bound import Bound, leaders
from newsvendor.algorithms.search.choices import OFF, ON, OPEN, Choices, Flags, Node
from newsvendor.algorithms.search.incumbent import Incumbent
from newsvendor.algorithms.search.listing import listing
from newsvendor.algorithms.search.offers import Offers
from newsvendor.algorithms.search.relaxation import Relaxation, Relaxed, knees
from newsvendor.algorithms.search.swaps import neighbours
from newsvendor.algorithms.search.switches import switches_of
from newsvendor.algorithms.solution import Options, Solution
from newsvendor.model import Floats, Form, Ints, Problem
from socp import Status

WHOLE = 1e-5  # a share of use this close to 0 or 1 is not fractional
NO_RISK = 1e-6
SECANT_SHARE = 0.1  # of a node's gap: the secant's error in a new range
UNPAID_SHARE = 0.05  # likewise: the fixed costs that a new range of m₀ leaves unpaid
MOST_SWAPS, WIDE_GAP, FEW_NODES, MANY_NODES = 20, 2e-3, 8, 200
ROUND_EVERY = 5  # nodes
LISTING_PAUSE = 20  # nodes
ROOT_SOLVES, NODE_SOLVES = 6, 3
STALE = 0.05  # a knee that moves by this share calls for another solve


class Tree:
    """Costs are in the units of `Choices`."""

    def __init__(self, problem: Problem, form: Form, options: Options) -> None:
        offers = Offers(problem.suppliers, form)
        self.choices = Choices(problem, offers, form)
        self.incumbent = Incumbent(problem, offers, options)
        self._relaxation = Relaxation(self.choices, {"aim": 1e-9, **options.settings})
        self.nodes = self.iterations = self._next_listing = 0
        self.failed = False  # whether some set of suppliers could not be solved
        self._allowed_gap, self._had_a_start = options.gap, options.start is not None
        # A profit near 0 is a difference of large sums, and has no digits of its own.
        self._least_scale = 0.01 * form.size
        self._cost = self._cutoff = self._floor = self._highest_sigma = inf
        self._perspective = False
        self._waiting: list[tuple[float, int, Node]] = []
        self._ticket = count(0, -1)  # among equal bounds, the newest first
        self._next: Node | None = Node(self.choices.state)
        self._swapping: Solution | None = None
        self._swaps: Iterator[Flags] = iter(())
        self.bound = -inf
        if options.start is not None:
            self.incumbent.offer_like(options.start)
            self._follow_incumbent()

    @property
    def finished(self) -> bool:
        return self._next is None

    @property
    def profit(self) -> float:
        return self.incumbent.profit

    @property
    def gap_in_money(self) -> float:
        return max((self.choices.revenue - self.bound) * self.choices.money - self.profit, 0.0)

    @property
    def gap(self) -> float:
        if self.incumbent.best is None:
            return inf
        return (
            self.gap_in_money / self.choices.money / self._scale(self.profit / self.choices.money)
        )

    def step(self) -> None:
        assert self._next is not None
        self.nodes += 1
        children = self._start(self._next) if self.nodes == 1 else self._explore(self._next)
        children = [child for child in children if not self._prunes(child.bound)]
        self._next = children.pop(0) if children and self._cost == inf else None
        for child in reversed(children):
            heapq.heappush(self._waiting, (child.bound, next(self._ticket), child))
        while self._next is None and self._waiting:
            node = heapq.heappop(self._waiting)[-1]
            self._next = None if self._prunes(node.bound) else node
        self.bound = min(
            self._floor,
            inf if self._next is None else self._next.bound,
            self._waiting[0][0] if self._waiting else inf,
        )
        self._try_swaps()

    def _scale(self, profit: float) -> float:
        return max(abs(profit), self._least_scale)

    def _room(self, estimate: float) -> float:
        return self._cost - min(estimate, self._cutoff)

    def _prunes(self, bound: float) -> bool:
        if bound >= self._cutoff:
            self._floor = min(self._floor, bound)
        return bound >= self._cutoff

    def _offer(self, used: Flags, node: Node | None = None) -> bool:
        settled = self.incumbent.offer(used, node.packs if node else None)
        self._follow_incumbent()
        return settled

    def _follow_incumbent(self) -> None:
        profit = self.incumbent.profit / self.choices.money
        if self.choices.revenue - profit < self._cost:
            self._cost = self.choices.revenue - profit
            self._cutoff = self._cost - 0.999 * self._allowed_gap * self._scale(profit)
            self._highest_sigma = self.choices.tighten(self._cost)

    def _relax(self, node: Node, secant: tuple[float, float] | None) -> Relaxed:
        relaxed = self._relaxation.solve(node, secant)
        self.iterations += relaxed.iterations
        return relaxed

    def _start(self, root: Node) -> list[Node]:
        """Find a first plan, and decide whether the perspective is worth its range for sigma₀."""
        state = self._seated(root.state)
        if state is None or self._is_leaf(root._replace(state=state)):
            return self._explore(root)
        root = root._replace(state=state)
        plain = self._relax(root, None)
        if plain.prices is None:
            return self._branch_blindly(root, plain)
        weak = Bound(self.choices, root, plain.prices.whole())
        self.bound = weak.over(0, inf)
        root = root._replace(bound=self.bound)

        guess, relaxed, bound = self._follow_tangents(root, plain, weak)
        self._round(root, relaxed)

        estimate = bound.at(relaxed.sigma)
        self._perspective = relaxed is not plain and (
            estimate - root.bound > 0.1 * (self._cost - root.bound) or self._cost == inf
        )
        if not self._perspective or self._highest_sigma == inf:
            return [guess]
        whole = guess._replace(low=self.choices.residual)
        return self._around(whole, relaxed.sigma, estimate)

    def _around(self, node: Node, sigma: float, estimate: float) -> list[Node]:
        """A range about `sigma` whose secant errs by a part of the gap, and those either side."""
        reach = min(sqrt(2 * SECANT_SHARE * self._room(estimate) / node.curvature), sigma / 2)
        low, high = max(sigma - reach, node.low), min(sigma + reach, node.high)
        sides = [(a, b) for a, b in ((node.low, low), (high, node.high)) if a < b]
        return [node._replace(low=a, high=b) for a, b in [(low, high), *sides]]

    def _follow_tangents(
        self, root: Node, relaxed: Relaxed, bound: Bound
    ) -> tuple[Node, Relaxed, Bound]:
        """Tangents in place of the secant lead to the sigma₀ that the perspective settles on."""
        if relaxed.sigma <= NO_RISK or not self.choices.own.any():
            return root, relaxed, bound
        node = root._replace(
            curvature=relaxed.on_sigma / relaxed.sigma,
            seat_price=bound.seat_price,
            slope=bound.slope,
        )
        for _ in range(ROOT_SOLVES):
            sigma, tried = relaxed.sigma, node
            tangent = self._relax(node, (sigma, sigma))
            if tangent.prices is None:
                break
            relaxed, bound = tangent, Bound(self.choices, root, tangent.prices.whole())
            node = self._with_prices(root, bound, relaxed.sigma)
            if abs(relaxed.sigma - sigma) < 0.003 * sigma and not self._stale(tried, node):
                break
        return node, relaxed, bound

    def _explore(self, node: Node) -> list[Node]:
        """What is left of a node once it is bounded, the most promising part first."""
        state = self._seated(node.state)
        node = node._replace(high=min(node.high, self._highest_sigma))
        if state is None or node.low > node.high:
            return []
        node = node._replace(state=state)
        if self._is_leaf(node):
            packs = self.choices.pack_range_in(node) if self.choices.has_packs else None
            if not self._offer(state == ON, node._replace(packs=packs)):
                self._floor, self.failed = min(self._floor, node.bound), True
            return []

        for _ in range(NODE_SOLVES):
            bent = self._perspective and 0 < node.high < inf
            relaxed = self._relax(node, (node.low, node.high) if bent else None)
            if bent and relaxed.prices is None:
                bent, relaxed = False, self._relax(node, None)
            if relaxed.prices is None:
                return self._branch_blindly(node, relaxed)
            bound, tried = Bound(self.choices, node, relaxed.prices.whole()), node
            node = node._replace(bound=max(node.bound, bound.over(node.low, node.high)))
            if self._prunes(node.bound):
                return []
            if not bent:
                break
            node = self._with_prices(node, bound, relaxed.sigma)
            if bound.at(relaxed.sigma) >= self._cutoff or not self._stale(tried, node):
                break
        return self._divide(node, relaxed, bound)

    def _divide(self, node: Node, relaxed: Relaxed, bound: Bound) -> list[Node]:
        doubt, estimate = self._doubt(node, relaxed), bound.at(relaxed.sigma)
        due = doubt.max() <= WHOLE or self.nodes % ROUND_EVERY == 0
        if due and estimate < self._cutoff:
            self._round(node, relaxed)
        if self.choices.has_packs and self._lists_all(node, relaxed, bound):
            return []
        parts = bound.below(self._cutoff, node.low, node.high)
        if parts != [(node.low, node.high)]:
            self._floor = min(self._floor, self._cutoff)

        # Where the secant's error is most of the gap, a narrower range helps more than a branch.
        sigma = relaxed.sigma
        error = estimate - bound.over(node.low, node.high) if bound.curvature else 0.0
        cut_out = error > 1e-10 and estimate >= self._cutoff
        too_wide = error > 5 * SECANT_SHARE * self._room(estimate) and sigma > NO_RISK
        children: list[Node] = []
        mean = self._mean_to_split_at(node, relaxed, bound)
        for low, high in parts:
            part = self._fix(node._replace(low=low, high=high), bound)
            if mean is not None:
                children += part._replace(mean_low=mean), part._replace(mean_high=mean)
            elif cut_out and high - low < 0.9 * (node.high - node.low):
                children.append(part)
            elif too_wide and low < sigma < high:
                children += self._around(part, sigma, estimate)
            else:
                children += self._branch(part, relaxed, bound, doubt)
        return children

    def _lists_all(self, node: Node, relaxed: Relaxed, bound: Bound) -> bool:
        """Whether listing its plans has finished the node. After a failure it waits a few nodes."""
        if self.nodes < self._next_listing or self._cost == inf or relaxed.prices is None:
            return False
        minorants = bound.minorant, relaxed.prices.of_limits()
        found = listing(self.choices, node, *minorants, bound.seat_price, self._cutoff)
        complete = found and self.incumbent.offer_best(found.packs) and found.complete
        self._follow_incumbent()
        if complete:
            self._floor = min(self._floor, self._cutoff)
            return True
        self._next_listing = self.nodes + 1 + min(self.nodes // 10, LISTING_PAUSE)
        return False

    def _mean_to_split_at(self, node: Node, relaxed: Relaxed, bound: Bound) -> float | None:
        """An order at its share's cap pays in full for its seat only if m₀ cannot be lower.

        If what goes unpaid is much of the gap, split m₀'s range just below its value here.
        """
        if self.choices.caps is None or self._cost == inf:
            return None
        prices = (self.choices.fixed + bound.seat_price) * (node.state == OPEN)

        def paid(mean: float) -> float:
            use = relaxed.orders / np.maximum(self.choices.upper_at(mean), WHOLE)
            return float(prices @ np.maximum(use, relaxed.use))

        full, step = paid(relaxed.mean), 1e-3
        unpaid, rate = full - paid(node.mean_low), (full - paid(relaxed.mean - step)) / step
        estimate = bound.at(relaxed.sigma) + unpaid
        allowed = max(UNPAID_SHARE * self._room(estimate), (estimate - self._cutoff) / 2)
        if not (unpaid > 3 * allowed or (estimate > self._cutoff and unpaid > 1e-10)) or rate <= 0:
            return None
        return max(relaxed.mean - allowed / rate, (relaxed.mean + node.mean_low) / 2)

    def _try_swaps(self) -> None:
        """About a node's work, if the gap or the nodes suggest that rounding misses better sets."""
        best = self.incumbent.best and self.incumbent.best[0]
        if not best or self.finished or self._had_a_start:
            return
        if self.nodes < (MANY_NODES if self.gap < WIDE_GAP else FEW_NODES):
            return
        count = min(best.orders.size // int(2 * np.count_nonzero(best.orders) + 1), MOST_SWAPS)
        for _ in range(count + (self.gap >= WIDE_GAP)):
            best = self.incumbent.best[0] if self.incumbent.best else best
            if best is not self._swapping:
                self._swapping, self._swaps = best, neighbours(self.incumbent, best.orders > 0)
            if (used := next(self._swaps, None)) is None:
                return
            self._offer(used)

    def _seated(self, state: Ints) -> Ints | None:
        """None if too many are ON. Their rivals go OFF; once every seat is taken, all others."""
        if self.choices.has_rivals:
            supplier = self.choices.offers.supplier
            taken = np.bincount(supplier, state == ON)
            if taken.max() > 1:
                return None
            state = np.where((state == OPEN) & (taken[supplier] > 0), OFF, state)
        seats = self.choices.most - np.count_nonzero(state == ON)
        if seats == 0:
            return np.where(state == OPEN, OFF, state)
        return state if seats > 0 else None

    def _with_prices(self, node: Node, bound: Bound, sigma: float) -> Node:
        floor = 0.1 * bound.on_sigma / max(sigma, NO_RISK)
        return node._replace(
            curvature=max(bound.curvature, floor), seat_price=bound.seat_price, slope=bound.slope
        )

    def _stale(self, tried: Node, node: Node) -> bool:
        old, new = (knees(self.choices, n) for n in (tried, node))
        moved = (new > old * (1 + STALE)) | (old > new * (1 + STALE))
        if self.choices.has_rivals:
            before, after = (
                switches_of(self.choices, tried, old),
                switches_of(self.choices, node, new),
            )
            if not np.array_equal(before.rival, after.rival):
                return True
        return bool(moved[node.state == OPEN].any())

    def _is_leaf(self, node: Node) -> bool:
        """Whether all that is left is convex."""
        return not (node.state == OPEN).any() and not self._unsettled_packs(node).any()

    def _unsettled_packs(self, node: Node) -> Flags:
        if not self.choices.has_packs:
            return np.zeros(node.state.size, bool)
        fewest, most = self.choices.pack_range_in(node)
        return (node.state == ON) & (self.choices.pack > 0) & (fewest < most)

    def _doubt(self, node: Node, relaxed: Relaxed) -> Floats:
        """How far each open supplier is from being used outright, or not at all."""
        choices, x = self.choices, relaxed.orders
        ordered = x > WHOLE
        crowded = (
            np.unique(choices.offers.supplier[ordered | (node.state == ON)]).size > choices.most
        )
        # An order without an upper bound pays no share at all in the plain program.
        paid = np.where(ordered & (relaxed.use == 0), 0.1 * x / max(x.max(), WHOLE), relaxed.use)
        paid = np.where(crowded | (choices.fixed > 0) | choices.offers.has_rivals, paid, 1.0)
        filled = np.divide(x, choices.least, np.ones(x.size), where=x < choices.least)
        doubt = np.maximum(paid * (1 - paid), filled * (1 - filled))
        return np.where(node.state == OPEN, doubt, 0)

    def _round(self, node: Node, relaxed: Relaxed) -> None:
        """Try the open suppliers that have an order, then those half used, then those fully."""
        x, is_open = relaxed.orders, node.state == OPEN
        seats = self.choices.most - np.count_nonzero(node.state == ON)
        ranked = np.flatnonzero(is_open & (x > WHOLE))
        use: Any = relaxed.use
        supplier = self.choices.offers.supplier
        if self.choices.has_rivals and ranked.size:  # each supplier's largest order stands for it
            ranked, use = (
                ranked[leaders(supplier[ranked], -x[ranked])[0]],
                np.bincount(supplier, use)[supplier],
            )
        ranked = ranked[np.lexsort((-x[ranked], -use[ranked].round(3)))][:seats]
        for share in (-inf, 0.5, 1 - WHOLE):
            used = node.state == ON
            used[ranked[use[ranked] > share]] = True
            self._offer(used, node)

    def _fix(self, node: Node, bound: Bound) -> Node:
        """Settle each supplier whose other choice would lift the bound to the cutoff."""
        value, state = bound.over(node.low, node.high), node.state.copy()
        for rise, settled in ((bound.if_on, OFF), (bound.if_off, ON)):
            hopeless = value + rise >= self._cutoff
            if hopeless.any():
                state[bound.open[hopeless]] = settled
                self._floor = min(self._floor, value + float(rise[hopeless].min()))
        return node._replace(state=state, bound=max(node.bound, value))

    def _branch(self, node: Node, relaxed: Relaxed, bound: Bound, doubt: Floats) -> list[Node]:
        candidates = np.flatnonzero(node.state[bound.open] == OPEN)
        if candidates.size == 0 and bound.open.size:  # fixing has settled them all
            return [node]
        suppliers = bound.open[candidates]
        if doubt[suppliers].max(initial=0) <= WHOLE and (parts := self._split_packs(node, relaxed)):
            return parts
        if candidates.size == 0:
            return [node]
        if doubt[suppliers].max() > WHOLE:
            j = candidates[doubt[suppliers].argmax()]
        else:
            j = candidates[(bound.if_on + bound.if_off)[candidates].argmin()]
        value, i = bound.over(node.low, node.high), bound.open[j]
        on, off = self._split(node, i)
        on = on._replace(bound=max(node.bound, value + bound.if_on[j]))
        off = off._replace(bound=max(node.bound, value + bound.if_off[j]))
        likely = relaxed.use[i] > 0.5 or (self._cost == inf and relaxed.orders[i] > WHOLE)
        return [on, off] if likely else [off, on]

    def _branch_blindly(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """Without prices nothing is pruned, unless the plain program was proved infeasible."""
        if relaxed.status == Status.INFEASIBLE:
            return []
        if not (node.state == OPEN).any():
            self._offer(node.state == ON, node)  # which says so if profit has no bound
            self._floor, self.failed = min(self._floor, node.bound), True
            return []
        return list(self._split(node, np.where(node.state == OPEN, relaxed.orders, -inf).argmax()))

    def _split_packs(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """At the order farthest from whole packs. If all are whole, only when none is open."""
        offers = np.flatnonzero(self._unsettled_packs(node))
        pack = self.choices.pack[offers]
        packs = relaxed.orders[offers] / pack
        broken = np.abs(packs - np.rint(packs))
        if not offers.size or (broken.max() <= WHOLE and (node.state == OPEN).any()):
            return []
        j = (broken * pack).argmax()
        (fewest, most), i = self.choices.pack_range_in(node), offers[j]
        fewer, more = most.copy(), fewest.copy()
        fewer[i] = np.clip(np.floor(packs[j]), fewest[i], most[i] - 1)
        more[i] = fewer[i] + 1
        return [node._replace(packs=(more, most)), node._replace(packs=(fewest, fewer))]

    def _split(self, node: Node, i: int | np.integer) -> tuple[Node, Node]:
        """A plan that uses a twin of `i` has an equal that uses `i`, so twins go OFF together."""
        on, off, kind = node.state.copy(), node.state.copy(), self.choices.kind
        on[i] = ON
        off[(kind == kind[i]) & (node.state == OPEN)] = OFF
        return node._replace(state=on), node._replace(state=off)
