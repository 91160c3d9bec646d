"""Demand, and the whole decision."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np

from newsvendor.model import checks
from newsvendor.model.checks import InputError, set_field
from newsvendor.model.constraints import Budget, ServiceLevel
from newsvendor.model.covariance import demand_loadings
from newsvendor.model.suppliers import Suppliers
from newsvendor.model.terms import LinearTerm, MaxSuppliers, Sums
from socp.jit import Floats

Risk = ServiceLevel | Budget
Constraint = Risk | LinearTerm | MaxSuppliers


@dataclass(frozen=True, init=False, eq=False)
class Demand:
    """Demand's mean and standard deviation, and its correlation with each supplier's yield."""

    mean: float
    std: float
    yield_correlation: Any

    def __init__(self, mean: float, std: float = 0.0, yield_correlation: Any = None) -> None:
        if yield_correlation is not None:
            given = checks.array("yield_correlation", yield_correlation)
            yield_correlation = checks.read_only(np.array(given))
        set_field(self, "mean", checks.number("demand mean", mean, 0))
        set_field(self, "std", checks.number("demand std", std, 0))
        set_field(self, "yield_correlation", yield_correlation)


class DemandNoise(NamedTuple):
    """Demand's loadings on the suppliers' own risks and on the factors, and what is left."""

    own: Floats
    factors: Floats
    residual: float


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """One product for one period: a unit sold earns `price`, a unit left over earns `salvage`,
    and a unit of unmet demand costs `shortage_cost`. `dataclasses.replace` makes variants.

    >>> suppliers = Suppliers(cost=[621, 635], yield_mean=[0.75, 0.9], yield_std=[0.08, 0.03])
    >>> problem = Problem(suppliers, Demand(7500), price=700, constraints=[ServiceLevel(0.1)])
    """

    suppliers: Suppliers
    demand: Demand
    price: float
    salvage: float
    shortage_cost: float
    constraints: tuple[Constraint, ...]

    # Derived from the fields. These defaults spare a plain problem the time to store them.
    _risk_limits: ClassVar[tuple[Risk, ...]] = ()  # the service levels and budgets, in order
    _linear_terms: ClassVar[tuple[tuple[LinearTerm, Sums], ...]] = ()
    _count_limit: ClassVar[int | None] = None
    _demand_noise: ClassVar[DemandNoise | None] = None  # None if uncorrelated with the yields

    def __init__(
        self,
        suppliers: Suppliers,
        demand: Demand,
        price: float,
        salvage: float = 0.0,
        shortage_cost: float = 0.0,
        constraints: Iterable[Constraint] = (),
    ) -> None:
        if not isinstance(suppliers, Suppliers):
            raise TypeError(f"suppliers must be a Suppliers, not {type(suppliers).__name__}")
        if not isinstance(demand, Demand):
            raise TypeError(f"demand must be a Demand(mean, std), not {type(demand).__name__}")
        price = checks.number("price", price, 0)
        salvage = checks.number("salvage", salvage)
        shortage_cost = checks.number("shortage_cost", shortage_cost, 0)
        if price + shortage_cost < salvage:
            raise InputError(
                f"salvage ({salvage:g}) exceeds price + shortage_cost ({price + shortage_cost:g}): "
                "a unit left over cannot be worth more than a unit sold"
            )
        constraints = (constraints,) if isinstance(constraints, Constraint) else tuple(constraints)
        set_field(self, "suppliers", suppliers)
        set_field(self, "demand", demand)
        set_field(self, "price", price)
        set_field(self, "salvage", salvage)
        set_field(self, "shortage_cost", shortage_cost)
        set_field(self, "constraints", constraints)
        set_field(self, "_risk_limits", constraints)
        for constraint in constraints:
            if type(constraint) is not ServiceLevel:  # which needs no more checks
                self._sort_constraints()
                break
        if demand.yield_correlation is not None:
            set_field(self, "_demand_noise", _split(demand, suppliers))

    def _sort_constraints(self) -> None:
        suppliers, risks, sums, counts = self.suppliers, [], [], []
        for constraint in self.constraints:
            if isinstance(constraint, Risk):
                risks.append(constraint)
            elif isinstance(constraint, LinearTerm):
                sums.append((constraint, constraint._sums(suppliers)))
            elif isinstance(constraint, MaxSuppliers):
                counts.append(constraint.count)
            else:
                raise TypeError(f"constraints has {constraint!r}, which is not a constraint")
            if isinstance(constraint, Budget) and constraint.unit_cost is not None:
                checks.amounts("unit_cost", constraint.unit_cost, len(suppliers), suppliers._names)
        set_field(self, "_risk_limits", tuple(risks))
        set_field(self, "_linear_terms", tuple(sums))
        set_field(self, "_count_limit", min(counts, default=None))

    @property
    def _penalty(self) -> float:
        """p + u - s: what each unit of shortage takes off the profit in (1)."""
        return self.price + self.shortage_cost - self.salvage

    @property
    def _most_suppliers(self) -> int:
        most = self._count_limit
        return len(self.suppliers) if most is None else min(most, len(self.suppliers))

    @property
    def _is_discrete(self) -> bool:
        """Whether using a supplier at all is a decision, which makes the problem nonconvex."""
        suppliers = self.suppliers
        if suppliers._min_order is suppliers._fixed_cost is self._count_limit is None:
            return False
        limited = self._most_suppliers < len(suppliers)
        return limited or bool(suppliers.min_order.any() or suppliers.fixed_cost.any())


def is_discrete(problem: Problem) -> bool:
    return problem._is_discrete


def profit_of(problem: Problem, orders: Floats, demand: Floats, yields: Floats) -> Floats:
    """(1), less fixed costs, for each value of `demand` and row of `yields`."""
    suppliers = problem.suppliers
    supply = yields @ orders
    return (
        problem.price * np.minimum(demand, supply)
        + problem.salvage * np.maximum(supply - demand, 0)
        - problem.shortage_cost * np.maximum(demand - supply, 0)
        - yields @ (suppliers.cost * orders)
        - suppliers.fixed_cost @ (orders > 0)
    )


def _split(demand: Demand, suppliers: Suppliers) -> DemandNoise:
    field, count, names = "yield_correlation", len(suppliers), suppliers._names
    correlation = np.full(count, checks.per_supplier(field, demand.yield_correlation, count))
    checks.require(field, correlation, np.abs(correlation) <= 1, "between -1 and 1", names)
    loadings = demand_loadings(suppliers._root, correlation * suppliers.yield_std)
    explained = np.inf if loadings is None else sum(float(part @ part) for part in loadings)
    if loadings is None or explained > 1 + 1e-9:
        strongest = checks.supplier_label(names, int(np.abs(correlation).argmax()))
        raise InputError(
            f"{field} is impossible with these yields: the joint covariance is not positive "
            f"semidefinite (the strongest correlation is with {strongest})"
        )
    own, factors = loadings
    residual = sqrt(max(1 - explained, 0))
    return DemandNoise(demand.std * own, demand.std * factors, demand.std * residual)
