"""Contract and policy terms: linear limits on the orders, and the number of suppliers.

Wherever a term lists suppliers, a string is a name and an integer is a position, from 0.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from newsvendor.model import checks
from newsvendor.model.checks import InputError
from newsvendor.model.suppliers import Suppliers
from socp.jit import Floats, Ints

Quantity = Literal["orders", "deliveries"]
Group = tuple[str | int, ...]


class Sums(NamedTuple):
    """least <= weights @ orders[members] - share × all expected deliveries <= most, row by row."""

    members: Ints  # a row for each sum
    weights: Floats  # of the same shape
    least: float = -inf
    most: float = inf
    share: float = 0.0


@dataclass(frozen=True, eq=False)
class LinearLimit:
    """Keep a weighted sum of the orders, or of the expected deliveries, within limits.

    `weights` has a value for each supplier, or one for all, or maps some suppliers to theirs.

    >>> print(LinearLimit({"Acme": 1.2, "Bolt": 0.8}, at_most=5000, name="shelf space"))
    the limit on shelf space (at most 5,000)
    """

    weights: Any
    at_least: float | None = None
    at_most: float | None = None
    on: Quantity = "orders"
    name: str | None = None

    def __post_init__(self) -> None:
        given = self.weights
        named = isinstance(given, Mapping)
        values = np.array(checks.array("weights", list(given.values()) if named else given))
        if not np.isfinite(values).all() or values.ndim > 1:
            raise InputError(f"weights must be a list of finite numbers, not {given!r}")
        least, most = (
            None if value is None else checks.number(field, value)
            for field, value in (("at_least", self.at_least), ("at_most", self.at_most))
        )
        if least is None and most is None:
            raise InputError("a LinearLimit needs at_least, at_most or both")
        if least is not None and most is not None and least > most:
            raise InputError(f"at_least ({least:g}) exceeds at_most ({most:g})")
        _require_quantity(self.on)
        if named:
            weights: Any = dict(zip(_group("weights", given), values.tolist(), strict=True))
        else:
            weights = checks.read_only(values)
        self.__dict__.update(weights=weights, at_least=least, at_most=most)

    def __str__(self) -> str:
        sides = ("at least", self.at_least), ("at most", self.at_most)
        limits = " and ".join(f"{side} {value:,.10g}" for side, value in sides if value is not None)
        return f"the limit on {self.name or 'weighted ' + self.on} ({limits})"

    def _sums(self, suppliers: Suppliers) -> Sums:
        if isinstance(self.weights, dict):
            members = _positions(self, tuple(self.weights), suppliers)
            weights = np.array(list(self.weights.values()))
        else:
            count = len(suppliers)
            weights = np.full(count, checks.per_supplier("weights", self.weights, count))
            members = np.flatnonzero(weights)
            weights = weights[members]
        return Sums(
            members[None],
            weights * _per_order(self.on, members, suppliers),
            -inf if self.at_least is None else self.at_least,
            inf if self.at_most is None else self.at_most,
        )


@dataclass(frozen=True)
class Commitment:
    """Take at least `quantity` from one supplier, from a group together, or by default in total.

    Unlike a `min_order`, it cannot be avoided by ordering nothing.

    >>> print(Commitment(2000, "Acme"))
    the commitment of 2,000 to Acme
    """

    quantity: float
    suppliers: Any = None
    on: Quantity = "orders"
    name: str | None = None

    def __post_init__(self) -> None:
        _require_quantity(self.on)
        self.__dict__.update(
            quantity=checks.number("quantity", self.quantity, 0),
            suppliers=None if self.suppliers is None else _group("suppliers", self.suppliers),
        )

    def __str__(self) -> str:
        unit = "" if self.on == "orders" else " in expected deliveries"
        whom = self.name or _describe(self.suppliers, "all suppliers together")
        return f"the commitment of {self.quantity:,.10g}{unit} to {whom}"

    def _sums(self, suppliers: Suppliers) -> Sums:
        members = _positions(self, self.suppliers, suppliers)
        return Sums(members[None], _per_order(self.on, members, suppliers), least=self.quantity)


@dataclass(frozen=True)
class MaxShare:
    """The largest share of expected deliveries for a supplier, a group, or by default each one.

    >>> print(MaxShare(0.4, ["Acme", "Bolt"], name="Portugal"))
    the largest share of 40% for Portugal
    """

    share: float
    suppliers: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        share = checks.number("share", self.share)
        if not 0 <= share <= 1:
            raise InputError(f"share must lie between 0 and 1, not {share}")
        group = None if self.suppliers is None else _group("suppliers", self.suppliers)
        self.__dict__.update(share=share, suppliers=group)

    def __str__(self) -> str:
        whom = self.name or _describe(self.suppliers, "each supplier")
        return f"the largest share of {100 * self.share:.6g}% for {whom}"

    def _sums(self, suppliers: Suppliers) -> Sums:
        members = _positions(self, self.suppliers, suppliers)
        members = members[:, None] if self.suppliers is None else members[None]
        return Sums(members, suppliers.yield_mean[members], most=0.0, share=self.share)


@dataclass(frozen=True)
class MaxSuppliers:
    """Order from at most `count` suppliers."""

    count: int

    def __post_init__(self) -> None:
        count = checks.number("the number of suppliers", self.count, 0)
        if count % 1:
            raise InputError(f"the number of suppliers must be whole, not {count}")
        self.__dict__.update(count=int(count))

    def __str__(self) -> str:
        return f"the limit of {self.count} supplier{'s' * (self.count != 1)}"


LinearTerm = LinearLimit | Commitment | MaxShare


def _require_quantity(on: Any) -> None:
    if on not in ("orders", "deliveries"):
        raise InputError(f'on must be "orders" or "deliveries", not {on!r}')


def _per_order(on: Quantity, members: Ints, suppliers: Suppliers) -> Floats:
    return np.ones((1, members.size)) if on == "orders" else suppliers.yield_mean[members[None]]


def _group(field: str, given: Any) -> Group:
    group = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not group:
        raise InputError(f"{field} must list at least one supplier")
    for member in group:
        if isinstance(member, bool) or not isinstance(member, str | Integral):
            raise InputError(f"{field} has {member!r}, which is neither a name nor a position")
    return tuple(str(member) if isinstance(member, str) else int(member) for member in group)


def _describe(group: Group | None, everyone: str) -> str:
    if group is None:
        return everyone
    labels = [m if isinstance(m, str) else checks.supplier_label(None, m) for m in group[:3]]
    return " + ".join(labels) + (f" + {len(group) - 3} more" if len(group) > 3 else "")


def _positions(term: LinearTerm, group: Group | None, suppliers: Suppliers) -> Ints:
    count = len(suppliers)
    if group is None:
        return np.arange(count)
    by_name = any(isinstance(member, str) for member in group)
    known = {name: i for i, name in enumerate(suppliers.names)} if by_name else {}
    positions: dict[int, None] = {}
    for member in group:
        i = known.get(member, -1) if isinstance(member, str) else member
        if not 0 <= i < count:
            raise InputError(f"{term} lists {member!r}, which is not one of the {count} suppliers")
        if i in positions:
            raise InputError(f"{term} lists {checks.supplier_label(suppliers._names, i)} twice")
        positions[i] = None
    return np.array(list(positions))
