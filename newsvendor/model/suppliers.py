"""The price list."""

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from newsvendor.model import checks, covariance
from newsvendor.model.checks import InputError
from newsvendor.model.covariance import FactorCovariance, Root
from socp.jit import Floats, brief_entry

# The rows of the table that the compiled code reads. LOWER and UPPER bound the order.
COST, MEAN, OWN, LOWER, UPPER = range(5)


class Suppliers:
    """What each supplier charges per delivered unit, and the share of an order that it delivers.

    Give the yields' spread as `yield_std`, with a `correlation` matrix unless they are independent,
    or as `yield_covariance`: a matrix or a `FactorCovariance`. An order is at most `capacity` (inf
    or None for no limit), and either nothing or at least `min_order`. `fixed_cost` is paid to each
    supplier used. Apart from `cost`, a single number stands for all suppliers. Arrays are copied.

    >>> Suppliers(cost=[621, 635], yield_mean=[0.75, 0.9], yield_std=[0.08, 0.03])
    <Suppliers: 2 with independent yields>
    """

    __slots__ = ("_factors", "_fixed_cost", "_min_order", "_names", "_table", "_triangular")

    def __init__(
        self,
        cost: Any,
        yield_mean: Any,
        yield_std: Any = None,
        correlation: Any = None,
        *,
        yield_covariance: Any = None,
        capacity: Any = None,
        min_order: Any = None,
        fixed_cost: Any = None,
        names: Iterable[Any] | None = None,
    ) -> None:
        self._names = labels = None if names is None else _distinct(names)
        cost = checks.array("cost", cost, labels)
        count = cost.size
        if cost.ndim > 1 or count == 0:
            raise InputError(f"cost must list at least one supplier, but has shape {cost.shape}")
        if labels is not None and len(labels) != count:
            raise InputError(f"names has {len(labels)} values, but there are {count} suppliers")
        if (yield_std is None) == (yield_covariance is None):
            raise InputError("give either yield_std or yield_covariance")
        if correlation is not None and yield_std is None:
            raise InputError("correlation goes with yield_std, not with yield_covariance")

        self._table = table = np.zeros((5, count))
        table[COST] = cost
        table[MEAN] = checks.per_supplier("yield_mean", yield_mean, count, labels)
        factored = isinstance(yield_covariance, FactorCovariance)
        std_field, std = (
            ("own_std", yield_covariance.own_std) if factored else ("yield_std", yield_std)
        )
        if factored or std is not None:
            table[OWN] = checks.per_supplier(std_field, std, count, labels)
        if isinstance(capacity, (list, tuple)):
            capacity = [inf if limit is None else limit for limit in capacity]
        table[UPPER] = (
            inf if capacity is None else checks.per_supplier("capacity", capacity, count, labels)
        )
        if not _is_sound(table):
            for field, row in (("cost", COST), ("yield_mean", MEAN), (std_field, OWN)):
                checks.amounts(field, table[row], count, labels)
            checks.require("capacity", table[UPPER], table[UPPER] >= 0, "at least 0", labels)

        if correlation is not None:
            root = covariance.from_correlation(correlation, table[OWN], labels)
        elif factored:
            root = covariance.from_factors(table[OWN], yield_covariance.loadings, labels)
        elif yield_covariance is not None:
            root = covariance.from_covariance(yield_covariance, count, labels)
        else:
            root = None
        if root is None:
            self._factors, self._triangular = _no_factors(count), False
        else:
            table[OWN], self._factors, self._triangular = root

        self._min_order = self._fixed_cost = None
        if min_order is not None:
            self._min_order = checks.amounts("min_order", min_order, count, labels)
        if fixed_cost is not None:
            self._fixed_cost = checks.amounts("fixed_cost", fixed_cost, count, labels)

    def __len__(self) -> int:
        return self._table.shape[1]

    def __repr__(self) -> str:
        kind = "correlated" if len(self._factors) else "independent"
        return f"<Suppliers: {len(self)} with {kind} yields>"

    @property
    def names(self) -> tuple[str, ...]:
        return self._names or tuple(f"Supplier {i + 1}" for i in range(len(self)))

    @property
    def cost(self) -> Floats:
        return checks.read_only(self._table[COST])

    @property
    def yield_mean(self) -> Floats:
        return checks.read_only(self._table[MEAN])

    @property
    def yield_std(self) -> Floats:
        shared = np.einsum("ji,ji->i", self._factors, self._factors)
        return checks.read_only(np.sqrt(self._table[OWN] ** 2 + shared))

    @property
    def yield_covariance(self) -> FactorCovariance:
        """The covariance in factor form, however it was given."""
        own, factors, _ = self._root
        return FactorCovariance(checks.read_only(own), checks.read_only(factors.T))

    @property
    def capacity(self) -> Floats:
        return checks.read_only(self._table[UPPER])

    @property
    def min_order(self) -> Floats:
        return checks.read_only(np.zeros(len(self)) if self._min_order is None else self._min_order)

    @property
    def fixed_cost(self) -> Floats:
        cost = self._fixed_cost
        return checks.read_only(np.zeros(len(self)) if cost is None else cost)

    @property
    def _root(self) -> Root:
        return Root(self._table[OWN], self._factors, self._triangular)


@lru_cache
def _no_factors(count: int) -> Floats:
    return np.empty((0, count))


@brief_entry
def _is_sound(table: Floats) -> bool:
    """Whether nothing is negative or NaN, and only capacities are infinite."""
    sound = True
    for row in range(table.shape[0]):
        for i in range(table.shape[1]):
            sound &= (table[row, i] >= 0) & ((table[row, i] < inf) | (row == UPPER))
    return sound


def _distinct(names: Iterable[Any]) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must list one name for each supplier, not {names!r}")
    labels = tuple(map(str, names))
    if len(set(labels)) < len(labels):
        seen = set()
        for name in labels:
            if name in seen:
                raise InputError(f"names has {name!r} more than once")
            seen.add(name)
    return labels
