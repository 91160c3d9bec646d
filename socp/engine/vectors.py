"""Vector operations that allocate nothing. The first array's length sets the range."""

from socp.jit import ZERO, Floats, kernel, larger, span


@kernel
def dot(a: Floats, b: Floats) -> float:
    return dot_between(a, b, 0, a.size)


@kernel
def dot_between(a: Floats, b: Floats, start: int, stop: int) -> float:
    total = ZERO
    for i in span(start, stop):
        total += a[i] * b[i]
    return total


@kernel
def fill(out: Floats, value: float) -> None:
    for i in range(out.size):
        out[i] = value


@kernel
def assign(out: Floats, factor: float, a: Floats) -> None:
    """out = factor * a"""
    for i in range(out.size):
        out[i] = factor * a[i]


@kernel
def add(out: Floats, factor: float, a: Floats) -> None:
    """out += factor * a"""
    for i in range(out.size):
        out[i] += factor * a[i]


@kernel
def largest(a: Floats) -> float:
    """The infinity norm."""
    top = ZERO
    for i in range(a.size):
        top = larger(top, abs(a[i]))
    return top


@kernel
def largest_product(a: Floats, b: Floats) -> float:
    """The infinity norm of a * b."""
    top = ZERO
    for i in range(a.size):
        top = larger(top, abs(a[i] * b[i]))
    return top
