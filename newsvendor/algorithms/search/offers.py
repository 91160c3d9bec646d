"""Each price tier of a supplier is an *offer* of its own, and a plan takes at most one of them.

An offer has one cost, and takes nothing or an order from `least` to `upper`, in whole packs.
"""

from math import inf

import numpy as np

from newsvendor.formulation import select
from newsvendor.model import Floats, Form, Ints, Linear, Suppliers, in_packs, name_of, tiers_at

SHORT_OF = 1 - 1e-9  # an order at a break has the next tier's price


class Offers:
    def __init__(self, suppliers: Suppliers, form: Form) -> None:
        tiers = [(i, 0.0, cost) for i, cost in enumerate(form.cost.tolist())]
        breaks = suppliers.price_breaks
        for i in range(form.size if breaks else 0):
            reached = (
                pair for pair in breaks.get(name_of(suppliers, i), ()) if pair[0] <= form.upper[i]
            )
            tiers += ((i, *pair) for pair in reached)
        who, start, self.cost = map(np.array, zip(*sorted(tiers), strict=True))
        self.supplier: Ints = who
        self.count = np.bincount(who)  # of each supplier's offers
        self.first = self.count.cumsum() - self.count
        self.has_rivals = self.count[who] > 1
        self.fixed, self.pack = suppliers.fixed_cost[who], suppliers.pack_size[who]

        end = np.where(np.append(who[1:] == who[:-1], False), np.roll(start, -1) * SHORT_OF, inf)
        least = np.maximum(np.maximum(suppliers.min_order, form.lower)[who], start)
        self.least = np.maximum(in_packs(least, self.pack, np.ceil), least)
        upper = np.minimum(form.upper[who], end)
        self.upper = np.minimum(in_packs(upper, self.pack, np.floor), upper)
        self.form, self._suppliers = self.spread(form), suppliers

    def taken(self, orders: Floats) -> Ints:
        """The offer that each supplier's order falls under."""
        return self.first + tiers_at(self._suppliers, orders)

    def spread(self, form: Form) -> Form:
        """A form of the suppliers as a form of the offers. They agree unless rivals are used."""
        committed = (form.lower > 0)[self.supplier] & ~self.has_rivals
        bounds = {"lower": np.where(committed, self.least, 0.0), "upper": self.upper}
        if not self.has_rivals.any():
            return form._replace(**bounds)  # type: ignore[arg-type]
        wide = select(form._replace(linear=None), self.supplier).with_costs(self.cost)
        if wide.own_offset[self.has_rivals[: wide.own_offset.size]].any():
            wide = self._with_shared_hedges(wide)
        return wide._replace(**bounds, linear=self._linear(form))  # type: ignore[arg-type]

    def _with_shared_hedges(self, form: Form) -> Form:
        """An own risk that demand has a part in must count once, so it becomes a factor."""
        moved = self.has_rivals & (form.own_offset != 0)
        who, first = np.unique(self.supplier[moved], return_index=True)
        offsets = np.zeros((form.losses.size, who.size))
        offsets[0] = form.own_offset[moved][first]
        return form._replace(
            factors=np.vstack([form.factors, (self.supplier == who[:, None]) * form.own]),
            offsets=np.hstack([form.offsets, offsets]),
            own=np.where(moved, 0.0, form.own),
            own_offset=np.where(moved, 0.0, form.own_offset),
        )

    def _linear(self, form: Form) -> Linear | None:
        """An entry goes to each offer, and a commitment becomes a row over them."""
        owed = np.flatnonzero((form.lower > 0) & (self.count > 1))
        ones = np.ones(owed.size)
        rows = Linear(np.arange(owed.size), owed, -ones, -form.lower[owed], 0 * owed, -ones)
        if form.linear is not None:
            later = rows._replace(row=rows.row + form.linear.bound.size)
            rows = Linear._make(map(np.concatenate, zip(form.linear, later, strict=True)))
        copies = np.append(self.count, 1)[rows.column]
        first = np.append(self.first, self.supplier.size)[rows.column]
        column = np.repeat(first - copies.cumsum() + copies, copies) + np.arange(copies.sum())
        rows = rows._replace(
            row=rows.row.repeat(copies), column=column, value=rows.value.repeat(copies)
        )
        return rows if rows.bound.size else None
