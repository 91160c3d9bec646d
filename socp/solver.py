"""The ways in: one solve, or a problem that is kept for several."""

import threading
from collections.abc import Iterator, Mapping
from typing import Any

from socp import inputs
from socp.attempt import Prepared
from socp.result import Iteration, Result
from socp.run import Run
from socp.settings import DEFAULTS, Settings


def solve(
    c: Any,
    G: Any = None,
    h: Any = None,
    cones: Mapping[str, Any] | None = None,
    A: Any = None,
    b: Any = None,
    *,
    start: Any = None,
    **settings: Any,
) -> Result:
    """Minimise c'x subject to Ax = b and Gx + s = h, with s in R+^l × Q^q1 × ...

    `cones` is {"l": l, "q": [q1, ...]}; without it every row is linear. G and A may be dense or
    sparse. `start` is a first iterate (x, s, y, z). docs/engine.md has that, and the settings.

    >>> result = solve([1, 1], [[0, 0], [-1, 0], [0, -1]], [1, 0, 0], {"q": [3]})  # |x| <= 1
    >>> print(result.status, result.x.round(4))
    optimal [-0.7071 -0.7071]
    """
    return Solver(c, G, h, cones, A, b, **settings).solve(start=start)


class Solver:
    """A problem with its analysis and workspace, kept for re-solves. Arguments are as in `solve`.

    >>> solver = Solver([1], [[-1]], [-2])  # x >= 2
    >>> solver.update(h=[-3])
    >>> round(solver.solve().objective, 6)
    3.0
    """

    def __init__(
        self,
        c: Any,
        G: Any = None,
        h: Any = None,
        cones: Mapping[str, Any] | None = None,
        A: Any = None,
        b: Any = None,
        **settings: Any,
    ) -> None:
        self._settings = DEFAULTS.changed(settings)
        self._busy = threading.Lock()
        self._prepared = Prepared(inputs.check(c, G, h, cones, A, b))
        self.result: Result | None = None  # of the last solve that ended

    def update(
        self,
        *,
        c: Any = None,
        G: Any = None,
        h: Any = None,
        A: Any = None,
        b: Any = None,
        **settings: Any,
    ) -> None:
        """Replace data, keeping its shape, or change settings. A refused update changes nothing.

        The analysis is redone only if G or A has a new pattern.
        """
        new_settings = self._settings.changed(settings)
        old = self._prepared.problem
        new = inputs.updated(old, c, G, h, A, b)
        with self._exclusive():
            self._settings = new_settings
            if new.indices is old.indices:
                for kept, given in zip(old.given, new.given, strict=True):
                    kept[:] = given
            else:
                self._prepared = Prepared(new)

    def solve(self, *, start: Any = None, **settings: Any) -> Result:
        """Solve afresh. Settings given here hold for this solve only."""
        for _ in self._run(self._settings.changed(settings), start, stepwise=False):
            pass
        assert self.result is not None
        return self.result

    def iterate(self, *, start: Any = None, **settings: Any) -> Iterator[Iteration]:
        """Yield the start, then each iteration as it is asked for. `result` is set at the end."""
        return self._run(self._settings.changed(settings), start, stepwise=True)

    def _exclusive(self) -> threading.Lock:
        if self._busy.locked():
            raise RuntimeError("this Solver is in the middle of a solve: use one per thread")
        return self._busy

    def _run(self, settings: Settings, start: Any, stepwise: bool) -> Iterator[Iteration]:
        with self._exclusive():
            point = None if start is None else inputs.start_point(start, self._prepared.problem)
            self.result = None
            self.result = yield from Run(settings, stepwise).solve(self._prepared, point)
