"""The prices that products are quoted next, and how closely they should search at them.

A mix's own prices swing wildly while it knows few plans. So they are capped by fines that rise
slowly, and averaged with the best prices so far. Until they settle, rough searches will do.
"""

from math import inf

import numpy as np

from newsvendor.algorithms.portfolio.mixing import Mix
from newsvendor.model import Floats

FIRST_FINE, LAST_FINE = 0.03, 1e7  # in units of `dear`


class Quote:
    def __init__(self, prices: Floats, dear: Floats, room: float) -> None:
        """At the prices `dear`, each whole limit would cost the portfolio's revenue."""
        self.prices, self.fines, self._dear = prices, 1.5 * prices + FIRST_FINE * dear, dear
        self.room = room  # in money, for all the searches together
        self._lowest, self._centre, self._floor = inf, prices, 0.0

    def raise_all(self) -> bool:
        """For when some product's profit has no bound. False if no price will give it one."""
        self._floor = 4 * self._floor or FIRST_FINE
        self.prices = self.prices + self._floor * self._dear
        self.fines = np.maximum(self.fines, 1.5 * self.prices)
        return self._floor < LAST_FINE

    def follow(self, mix: Mix, attained: float, unproved: float, least: float) -> None:
        """`least` is the finest room that matters."""
        if attained < self._lowest:
            self._lowest, self._centre = attained, self.prices
        self.room = max(self._lowest - mix.profit, min(unproved, self.room), mix.fined, least)
        self.prices, self._floor = (self._centre + mix.prices) / 2, 0.0
        self.fines = np.minimum(self.fines * 2**mix.exceeded, LAST_FINE * self._dear)
        self._lowest += unproved / 2  # or a rough search would hold the centre for ever
