"""The whole decision, and its profit (1)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from newsvendor.model import checks
from newsvendor.model.checks import Floats, InputError, set_field
from newsvendor.model.constraint import Constraint
from newsvendor.model.demand import Demand, DemandNoise, split_noise
from newsvendor.model.suppliers import Suppliers


class _Derived:
    """What a problem works out from its fields."""

    _noise: DemandNoise | None  # None if demand is uncorrelated with the yields
    _seats: int | None  # the tightest limit on the number of suppliers


@dataclass(frozen=True, init=False, eq=False)
class Problem(_Derived):
    """One product for one period. `dataclasses.replace` makes variants.

    Parameters
    ----------
    suppliers : Suppliers
    demand : Demand
    price, salvage, shortage_cost : float
        The money earned per unit sold, earned per unit left over, and paid per unit short.
    constraints : iterable
        Service levels, budgets and sourcing terms.

    Raises
    ------
    ValueError, TypeError
        If an argument is out of range, of the wrong type, or does not fit the suppliers.

    Examples
    --------
    >>> import newsvendor as nv
    >>> suppliers = Suppliers(cost=[621, 635], yield_mean=[0.75, 0.9], yield_std=[0.08, 0.03])
    >>> problem = Problem(suppliers, Demand(7500), price=700, constraints=[nv.ServiceLevel(0.1)])
    """

    suppliers: Suppliers
    demand: Demand
    price: float
    salvage: float
    shortage_cost: float
    constraints: tuple[Constraint, ...]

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
        seats = None
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise TypeError(f"constraints has {constraint!r}, which is not a constraint")
            constraint.check(suppliers)
            if (most := constraint.seats) is not None and (seats is None or most < seats):
                seats = most
        noise = None if demand.yield_correlation is None else split_noise(demand, suppliers)
        set_field(self, "suppliers", suppliers)
        set_field(self, "demand", demand)
        set_field(self, "price", price)
        set_field(self, "salvage", salvage)
        set_field(self, "shortage_cost", shortage_cost)
        set_field(self, "constraints", constraints)
        set_field(self, "_noise", noise)
        set_field(self, "_seats", seats)


def penalty_of(problem: Problem) -> float:
    """p + u - s: what each unit of shortage takes off the profit."""
    return problem.price + problem.shortage_cost - problem.salvage


def most_suppliers(problem: Problem) -> int:
    count = len(problem.suppliers)
    return count if problem._seats is None else min(problem._seats, count)


def is_discrete(problem: Problem) -> bool:
    """Whether using a supplier at all is a decision, which makes the problem nonconvex."""
    suppliers = problem.suppliers
    if suppliers._min_order is suppliers._fixed_cost is problem._seats is None:
        return False
    limited = most_suppliers(problem) < len(suppliers)
    return limited or bool(suppliers.min_order.any() or suppliers.fixed_cost.any())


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
