"""Smaller forms made from a large one: a working set, and a sample that stands for all."""

import numpy as np

from newsvendor.conic.form import CONSTANT, OFFSETS, RESIDUAL, UNIT, Form, Linear
from newsvendor.conic.prices import Prices
from newsvendor.model import Floats, Ints
from newsvendor.model.suppliers import LOWER, MEAN, OWN, UPPER


def _select(form: Form, chosen: Ints) -> Form:
    """Copies of the chosen suppliers' columns, with the constants unchanged."""
    table, factors, spend, own_offset, losses, _, terms = form.arrays
    part = form.with_arrays(
        table=table.take(chosen, 1),
        factors=factors.take(chosen, 1),
        spend=spend.take(chosen, 1),
        own_offset=own_offset[chosen] if own_offset.size else own_offset,
        losses=losses.copy(),
        terms=terms.copy(),
    )
    linear = form.linear
    if linear is not None:
        linear = Linear(linear.rows[:, np.append(chosen, form.count)], linear.bounds)
    return Form(part.arrays, False, linear)


def restrict(form: Form, free: Ints, orders: Floats) -> Form:
    """The form in which only the `free` suppliers, in rising order, may differ from `orders`."""
    table, factors, spend, own_offset, _, _, _ = form.arrays
    part = _select(form, free)
    fixed = orders.copy()
    fixed[free] = 0
    # einsum, because NumPy's BLAS threads would go on spinning and starve SciPy's.
    for k, loss in enumerate(part.arrays.losses):
        amounts = spend[k - 1] * fixed if k else -fixed
        noise = amounts * table[OWN]
        if k == 0 and own_offset.size:
            noise += own_offset
            noise[free] = 0
        loss[CONSTANT] += np.einsum("i,i", amounts, table[MEAN])
        loss[RESIDUAL] = np.sqrt(loss[RESIDUAL] ** 2 + np.einsum("i,i", noise, noise))
        loss[OFFSETS:] += np.einsum("ji,i", factors, amounts)
    if form.linear is not None and part.linear is not None:
        bounds = form.linear.bounds - form.linear.rows @ np.append(fixed, 0)
        part = part._replace(linear=Linear(part.linear.rows, bounds))
    return part


def sample(form: Form, size: int) -> Form:
    """A form with similar prices, in which each of `size` suppliers stands for many like it."""
    count = form.count
    # Golden-ratio jitter keeps the sample from falling in step with a pattern in the list.
    steps = np.arange(size)
    edges = np.arange(size + 1) * count // size
    part = _select(form, edges[:-1] + (steps * 0.6180339887 % 1 * np.diff(edges)).astype(int))
    copies, table = count / size, part.arrays.table
    table[LOWER : UPPER + 1] *= copies
    table[OWN] /= np.sqrt(copies)  # an order shared by independent copies
    part.arrays.own_offset[:] *= np.sqrt(copies)
    part.arrays.terms[UNIT] *= copies
    return part


class Compressed:
    """A form with no more factors than it has suppliers and losses, by a QR factorisation.

    A rotation of the factors changes no variance, and turns the factors' prices with it.
    """

    def __init__(self, form: Form) -> None:
        factors, losses = form.arrays.factors, form.arrays.losses
        self.form, self._rotation = form, None
        if len(factors) > form.count + len(losses):
            from scipy.linalg import lapack

            stacked = np.vstack([factors.T, losses[:, OFFSETS:]]).T
            reflectors, blocks, _ = lapack.dgeqrt(min(32, stacked.shape[1]), stacked)
            upper = np.triu(reflectors[: stacked.shape[1]])
            self._rotation = reflectors, blocks
            # Rows past the suppliers' triangle hold only constants, and are empty in G.
            self.form = form._replace(triangular=True).with_arrays(
                factors=np.ascontiguousarray(upper[:, : form.count]),
                losses=np.ascontiguousarray(np.c_[losses[:, :OFFSETS], upper[:, form.count :].T]),
            )

    def original_prices(self, prices: Prices) -> Prices:
        if self._rotation is None:
            return prices
        from scipy.linalg import lapack

        reflectors, blocks = self._rotation
        padded = np.zeros((len(reflectors), len(prices.factors)), order="F")
        padded[: prices.factors.shape[1]] = prices.factors.T
        return prices._replace(factors=lapack.dgemqrt(reflectors, blocks, padded)[0].T)
