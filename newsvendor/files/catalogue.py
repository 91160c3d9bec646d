"""Many products: which offers are whose, and each one's problem when it is asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from newsvendor.files import vocabulary
from newsvendor.files.doubts import warn_of_lead_times
from newsvendor.files.headings import UNCALCULATED, Columns, text_of
from newsvendor.files.labels import Labels
from newsvendor.files.problems import problem_in
from newsvendor.files.products import FIELDS, PRODUCTS, stated_by
from newsvendor.files.reading import Source, read_table
from newsvendor.files.suppliers import names_in, suppliers_from
from newsvendor.files.table import Table
from newsvendor.files.terms import Terms
from newsvendor.files.unused import unused_columns, warn_of_unmodelled
from newsvendor.model import Calibration, Demand, Floats, InputError, Ints, Problem, Suppliers

# As in `problem_in`, but they take the product first.
ProductEstimator = Callable[[str, Table], tuple[Suppliers, Demand | None]]
ProductLearning = Callable[[str, Table, Terms, float], Calibration]


def product_table(source: Source, columns: Columns | None = None, **reading: Any) -> Table:
    """`columns` are the supplier list's: a role that they turn off is off here too."""
    roles = (*FIELDS, *vocabulary.TERM_WORDS)
    off = {role: "" for role, heading in (columns or {}).items() if role in roles and not heading}
    return read_table(source, PRODUCTS, columns=off, **reading)


class Catalogue:
    """Offers and products, matched. `terms` fill the gaps in `products`.

    Without that table, its columns are sought among the offers. If those name no product, all
    products have all of them. Without `moments`, yields are as the offers' columns give them.
    """

    def __init__(
        self,
        offers: Table,
        products: Table | None,
        terms: Terms,
        moments: ProductEstimator | None = None,
        learn: ProductLearning | None = None,
    ) -> None:
        self.offers, self.products, self.terms = offers, products, terms
        self.moments, self._learn = moments, learn
        self._estimated: dict[int, Problem] = {}
        warn_of_lead_times(offers)
        if products is not None:
            unused = unused_columns(products, ("product", *FIELDS))
            warn_of_unmodelled(products, unused, ("stock",), "To read it, head it stock. ")
            warn_of_unmodelled(products, unused, ("lead_time", "pack", "price_break"))
        self.shared = products is not None and "product" not in offers
        self._listing: Ints | slice = slice(None)  # the rows that name the products
        self.rows: Ints | None = None  # of the offers, product by product; None if they are so
        if products is not None and self.shared:
            products.names("product")
            counts = np.full(len(products), len(offers))
            self.rows = np.tile(np.arange(len(offers)), len(products))
        else:
            owners = self._owners()
            counts = np.bincount(owners, minlength=len(products or ()))
            if (owners[1:] < owners[:-1]).any():
                self.rows = np.argsort(owners, kind="stable")
        self.starts = np.append(0, counts.cumsum())  # each product's first place in `rows`

    def __len__(self) -> int:
        return self.starts.size - 1

    @cached_property
    def names(self) -> list[str]:
        return (self.products or self.offers).take(self._listing).texts("product")

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    def by_row(self, values: Floats) -> Floats:
        """Values that come product by product, in the order of the offers' table."""
        if self.shared:
            return values.reshape(len(self), -1).copy()
        arranged = np.empty_like(values)
        arranged[slice(None) if self.rows is None else self.rows] = values
        return arranged

    def offers_of(self, first: int, stop: int) -> Table:
        """The offers of a run of products."""
        places = slice(self.starts[first], self.starts[stop])
        return self.offers.take(places if self.rows is None else self.rows[places])

    def problem(self, k: int) -> Problem:
        """Raises an InputError that names the product."""
        if k in self._estimated:
            return self._estimated[k]
        name, offers = self.names[k], self.offers_of(k, k + 1)
        if not offers:
            raise InputError(f"{offers.origin} has no row for the product {name!r}")
        learn = self._learn and partial(self._learn, name)
        try:
            if self.moments is None:
                return problem_in(offers, self._terms(k, offers), _as_stated, learn)
            moments = partial(self.moments, name)
            self._estimated[k] = problem_in(offers, self._terms(k, offers), moments, learn)
            return self._estimated[k]
        except InputError as error:
            raise InputError(f"product {name!r}: {error}") from None

    def first_rows(self, k: int) -> Ints:
        """Each supplier's first place among a product's offers. Its other rows are tiers."""
        offers = self.offers_of(k, k + 1)
        names = offers.texts("name") if "name" in offers else names_in(offers)
        return np.unique(Labels.of(names).codes, return_index=True)[1]

    def states(self, field: str) -> bool:
        """Whether any product has a value of its own for a field."""
        table = self.products or self.offers
        return field in table and bool(table.sample(table.position(field)))

    @cached_property
    def _some_budget(self) -> bool:
        return self.terms.total_budget is not None or self.states("budget")

    def _terms(self, k: int, offers: Table) -> Terms:
        if self.products is None:
            given = stated_by(offers)
        else:
            given = stated_by(offers, ("stock",)) | stated_by(self.products.take([k]))
        if "shortage_risk" in given or "service_level" in given:
            given = {"shortage_risk": None, "service_level": None, **given}
        own = replace(self.terms, **given)
        if own.budget is None and self._some_budget:  # the budget options are for the others
            own = replace(own, budget_risk=None, budget_cvar=0.0, budget_unit_cost=None)
        return own

    def _owners(self) -> Ints:
        """The position of each offer's product."""
        offers, products = self.offers, self.products
        if products is None:
            codes = _codes([offers])
            _, first, owners = np.unique(codes, return_index=True, return_inverse=True)
            self._listing = np.sort(first)
            return first.argsort().argsort()[owners]
        codes, count = _codes([products, offers]), len(products)
        place = np.full(codes.max() + 1, -1)
        place[codes[:count]] = np.arange(count)
        if np.count_nonzero(place >= 0) < count:
            products.names("product")  # it says which comes twice
        owners = place[codes[count:]]
        for i in np.flatnonzero(owners < 0)[:1]:
            (name,) = offers.take([i]).texts("product")
            raise InputError(f"{products.origin} has no row for the product {name!r}")
        return owners


def _as_stated(table: Table) -> tuple[Suppliers, None]:
    return suppliers_from(table), None


def _codes(tables: list[Table]) -> Ints:
    """A number for the product of each row of the tables in turn: equal for equal labels."""
    columns = [table.columns[table.position("product")] for table in tables]
    codes: Ints
    if all(isinstance(column, np.ndarray) for column in columns):
        values, codes = np.unique(np.concatenate(columns), return_inverse=True)
        faulty = bool(np.isnan(values[-1]))
    else:
        labels = Labels.of(chain.from_iterable(columns))
        if not _are_tidy(labels.names):
            labels = labels.renamed(text_of)
        codes, faulty = labels.codes, bool(labels.blank.any()) or UNCALCULATED in labels.names
    for table in tables if faulty else ():
        table.texts("product")  # it says where
    return codes


def _are_tidy(labels: list[str]) -> bool:
    """Whether `text_of` would change none of them."""
    plain = set(map(type, labels)) == {str} and all(map(str.isascii, labels))
    return plain and labels == list(map(str.strip, labels))
