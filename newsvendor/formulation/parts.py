"""Smaller forms made from a large one: a working set, and a sample that stands for all."""

import numpy as np

from newsvendor.formulation.prices import Prices
from newsvendor.model import Floats, Form, Ints

PER_SUPPLIER = ("cost", "mean", "own", "lower", "upper", "factors", "spend")


def _select(form: Form, chosen: Ints) -> Form:
    """Copies of the chosen suppliers' columns, with the constants unchanged."""
    linear, hedges = form.linear, form.own_offset
    if linear is not None:
        place = np.full(form.size + 1, -1)
        place[chosen], place[-1] = np.arange(chosen.size), chosen.size
        linear = linear._replace(column=(column := place[linear.column])).entries(column >= 0)
    return form._replace(
        **{field: getattr(form, field).take(chosen, -1) for field in PER_SUPPLIER},
        own_offset=hedges[chosen] if hedges.size else hedges,
        offsets=form.offsets.copy(),
        losses=form.losses.copy(),
        triangular=False,
        linear=linear,
    )


def restrict(form: Form, free: Ints, orders: Floats) -> Form:
    """The form in which only the `free` suppliers, in rising order, may differ from `orders`."""
    part, fixed = _select(form, free), orders.copy()
    fixed[free] = 0
    # einsum, because NumPy's BLAS threads would go on spinning and starve SciPy's.
    for k, (constant, residual) in enumerate(form.losses.tolist()):
        amounts = form.weights(k) * fixed
        noise = amounts * form.own
        if k == 0 and form.own_offset.size:
            noise += form.own_offset
            noise[free] = 0
        variance = residual**2 + np.einsum("i,i", noise, noise)
        part.losses[k] = constant + np.einsum("i,i", amounts, form.mean), np.sqrt(variance)
        part.offsets[k] += np.einsum("ji,i", form.factors, amounts)
    if form.linear is not None and part.linear is not None:
        bound = form.linear.bound - form.linear.times(np.append(fixed, 0))
        part = part._replace(linear=part.linear._replace(bound=bound))
    return part


def sample(form: Form, size: int) -> Form:
    """A form with similar prices, in which each of `size` suppliers stands for many like it."""
    # Golden-ratio jitter keeps the sample from falling in step with a pattern in the list.
    edges, copies = np.arange(size + 1) * form.size // size, form.size / size
    jitter = np.arange(size) * 0.6180339887 % 1 * np.diff(edges)
    part = _select(form, edges[:-1] + jitter.astype(int))
    return part._replace(
        lower=part.lower * copies,
        upper=part.upper * copies,
        own=part.own / np.sqrt(copies),  # an order shared by independent copies
        own_offset=part.own_offset * np.sqrt(copies),
        unit=part.unit * copies,
    )


class Compressed:
    """A form with no more factors than it has suppliers and losses, by a QR factorisation.

    A rotation of the factors changes no variance, and turns the factors' prices with it.
    """

    def __init__(self, form: Form) -> None:
        self.form, self._rotation = form, None
        if len(form.factors) > form.size + form.losses.size:
            from scipy.linalg import lapack

            stacked = np.vstack([form.factors.T, form.offsets]).T
            reflectors, blocks, _ = lapack.dgeqrt(min(32, stacked.shape[1]), stacked)
            upper = np.triu(reflectors[: stacked.shape[1]])
            self._rotation = reflectors, blocks
            # Rows past the suppliers' triangle hold only constants, and are empty in G.
            factors, offsets = upper[:, : form.size].copy(), upper[:, form.size :].T.copy()
            self.form = form._replace(factors=factors, offsets=offsets, triangular=True)

    def original_prices(self, prices: Prices) -> Prices:
        if self._rotation is None:
            return prices
        from scipy.linalg import lapack

        reflectors, blocks = self._rotation
        padded = np.zeros((len(reflectors), len(prices.factors)), order="F")
        padded[: prices.factors.shape[1]] = prices.factors.T
        return prices._replace(factors=lapack.dgemqrt(reflectors, blocks, padded)[0].T)
