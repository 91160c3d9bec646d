"""A cone program as one value, to be stored, passed on and solved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any, Literal

from socp.result import InputError, Result
from socp.solver import solve


@dataclass(frozen=True, eq=False)
class Program:
    """The arguments of `socp.solve`, and how to report their optimum.

    c'x is always minimised. The objective reported is `constant + c'x` if `sense` is "min", and
    `constant - c'x` if it is "max": a maximisation keeps its coefficients negated in c.

    >>> program = Program([-2], [[1]], [3], constant=1, sense="max")  # max 1 + 2x with x <= 3
    >>> round(program.solve().objective, 6)
    7.0
    """

    c: Any = field(repr=False)
    G: Any = field(default=None, repr=False)
    h: Any = field(default=None, repr=False)
    cones: Mapping[str, Any] | None = field(default=None, repr=False)
    A: Any = field(default=None, repr=False)
    b: Any = field(default=None, repr=False)
    constant: float = 0.0
    sense: Literal["min", "max"] = "min"

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError(f'sense must be "min" or "max", not {self.sense!r}')
        if not isfinite(self.constant):
            raise InputError(f"constant is {self.constant}: it must be finite")

    @property
    def arguments(self) -> tuple[Any, Any, Any, Any, Any, Any]:
        """(c, G, h, cones, A, b), for `socp.solve` or `socp.Solver`."""
        return self.c, self.G, self.h, self.cones, self.A, self.b

    def objective(self, minimised: float) -> float:
        """The objective to report when c'x has the value `minimised`."""
        return self.constant + (minimised if self.sense == "min" else -minimised)

    def solve(self, **settings: Any) -> Result:
        """As `socp.solve`, but the result's `objective` has the program's sense and constant."""
        result = solve(*self.arguments, **settings)
        result.objective = self.objective(result.objective)
        return result
