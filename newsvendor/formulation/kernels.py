"""How kernels read a form."""

from typing import Any

from newsvendor.model import Floats, Form
from socp.jit import kernel


@kernel
def weight(spend: Floats, loss: int, supplier: int) -> float:
    """What one delivered unit adds to a loss."""
    return spend[loss - 1, supplier] if loss else -1.0


@kernel
def form_at(stack: Any, k: int) -> Form:
    return Form(
        stack.cost[k], stack.mean[k], stack.own[k], stack.lower[k], stack.upper[k],
        stack.factors[k], stack.spend[k], stack.own_offset[k], stack.offsets[k],
        stack.losses[k], stack.limits[k],
        stack.price[k], stack.salvage[k], stack.penalty[k], stack.unit[k],
        stack.triangular, None,
    )  # fmt: skip
