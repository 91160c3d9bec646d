"""The sizes and arrays of (27), whose rows and columns `assembly` lists."""

from math import inf
from typing import NamedTuple

from newsvendor.conic.form import Form
from newsvendor.model.suppliers import OWN, UPPER
from socp.jit import Floats, Ints, brief_entry


class Layout(NamedTuple):
    """The sizes that fix the pattern."""

    suppliers: int
    losses: int
    limits: int
    factors: int
    upper_rows: int  # n, or 0 if no supplier has a capacity
    own_rows: int  # n, or 0 if no supplier has a risk of its own
    triangular: int

    @staticmethod
    def of(form: Form) -> "Layout":
        table, factors, _, _, losses, limits, _ = form.arrays
        (r, n), (capped, risky) = factors.shape, _survey(table)
        return Layout(n, len(losses), len(limits), r, n * capped, n * risky, int(form.triangular))

    @property
    def columns(self) -> int:
        return self.suppliers + 2 * self.losses + 1

    @property
    def linear_rows(self) -> int:
        return self.suppliers + self.upper_rows + self.limits

    @property
    def cone_size(self) -> int:
        return 2 + self.own_rows + self.factors

    @property
    def rows(self) -> int:
        """Of [A; G]."""
        return self.losses + self.linear_rows + self.losses * self.cone_size + 3

    @property
    def entries(self) -> int:
        n = self.suppliers
        r = min(self.factors, n) if self.triangular else self.factors
        per_loss = n + 2 + self.own_rows + r * n - self.triangular * r * (r - 1) // 2
        return self.losses * per_loss + self.linear_rows + self.limits + 3


class Scales(NamedTuple):
    """What one unit of the program is to the user."""

    order: Floats  # of x, per supplier
    loss: Floats  # of m and sigma, per loss; the last entry is of the objective


class Matrices(NamedTuple):
    """c, and [A; G] by rows with its right-hand side [b; h]."""

    c: Floats
    values: Floats
    indices: Ints
    indptr: Ints
    side: Floats


@brief_entry
def _survey(table: Floats) -> tuple[bool, bool]:
    """Whether any supplier has a capacity, and whether any has a risk of its own."""
    capped = risky = False
    for i in range(table.shape[1]):
        capped |= table[UPPER, i] < inf
        risky |= table[OWN, i] > 0
    return capped, risky
