"""What the loop asks of a KKT solver.

Each iteration solves, for several right-hand sides,

    [ 0   M'  ] [x]   [rhs.x]
    [ M  -W²  ] [z] = [rhs.z]
"""

from typing import Protocol

from socp.engine.cones import Scaling
from socp.engine.workspace import Data, Pair


class KKT(Protocol):
    """A `by_reference` tuple of arrays. It may regularise: the loop refines each step."""

    def load(self, data: Data) -> None:
        """Take in the values of M. Called once per solve."""

    def factor(self, data: Data, scaling: Scaling) -> None:
        """Factorise the matrix for this W. Called once per iteration."""

    def solve(self, data: Data, scaling: Scaling, rhs: Pair, out: Pair) -> None:
        """Solve with the last factorisation, leaving `rhs` as it is."""
