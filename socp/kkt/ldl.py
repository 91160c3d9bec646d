"""Supernodal LDLᵀ of a quasi-definite matrix, whose pivots' signs are known in any order."""

from typing import NamedTuple

import numpy as np

from socp.jit import Floats, Ints, by_reference, kernel, span, unsigned
from socp.kkt.lapack import Routines, multiply_transposed, routines
from socp.kkt.ordering import NONE
from socp.kkt.symbolic import WIDEST, Pattern

BLAS_FROM = 1000  # multiplications in an update
LOST_PIVOT = 1e-15  # a pivot under this share of the terms that made it is rounding error


@by_reference
class Factors(NamedTuple):
    pattern: Pattern
    blocks: Floats  # the entries below the diagonal, then L
    pivots: Floats  # the diagonal, then D
    signs: Floats
    mass: Floats  # the sum of the magnitudes of the terms in each pivot
    waiting: Ints  # the first supernode that has yet to update this one ...
    behind: Ints  # ... and the next in that queue
    progress: Ints  # how many of a supernode's rows have had their update
    local: Ints  # each row's place in the supernode being factorised
    scaled: Floats
    product: Floats
    blas: Routines


def allocate(pattern: Pattern, signs: Floats) -> Factors:
    size, supernodes = signs.size, pattern.first.size - 1
    tallest, widest = np.diff(pattern.row_start).max(), min(WIDEST, size)
    blocks, pivots, mass = np.zeros(pattern.block_start[-1]), np.zeros(size), np.zeros(size)
    waiting, behind, progress = np.zeros((3, supernodes), np.int64)
    scratch = np.zeros(size, np.uint32), np.zeros(widest * widest), np.zeros(widest * tallest)
    queues = waiting, behind, progress
    return Factors(pattern, blocks, pivots, signs, mass, *queues, *scratch, routines())


@kernel
def factorise(factors: Factors) -> None:
    """Left-looking: a supernode takes the updates of all earlier ones, and is then factorised."""
    pattern, waiting = factors.pattern, factors.waiting
    for s in range(waiting.size):
        waiting[s] = NONE
    for j in range(factors.mass.size):
        factors.mass[j] = abs(factors.pivots[j])
    for s in range(waiting.size):
        source = waiting[s]
        if source != NONE:
            for at in span(pattern.row_start[s], pattern.row_start[s + 1]):
                factors.local[pattern.rows[at]] = int(at) - pattern.row_start[s]
        while source != NONE:
            following = factors.behind[source]
            pass_on(factors, source, update(factors, s, source))
            source = following
        factorise_block(factors, s)
        pass_on(factors, s, pattern.first[s + 1] - pattern.first[s])


@kernel
def pass_on(factors: Factors, s: int, done: int) -> None:
    """Queue supernode s at the owner of its next row."""
    pattern = factors.pattern
    factors.progress[s] = done
    if pattern.row_start[s] + done < pattern.row_start[s + 1]:
        target = pattern.owner[pattern.rows[pattern.row_start[s] + done]]
        factors.behind[s], factors.waiting[target] = factors.waiting[target], s


@kernel
def update(factors: Factors, target: int, source: int) -> int:
    """target -= L D L' of the source. Returns how many of the source's rows are then done."""
    pattern, blocks = factors.pattern, factors.blocks
    local, product, scaled = factors.local, factors.product, factors.scaled
    first, row_start, pivots = pattern.first, pattern.row_start, factors.pivots
    done, width = factors.progress[source], first[source + 1] - first[source]
    stride, block = row_start[source + 1] - row_start[source], pattern.block_start[source] + done
    rows, height, inside = pattern.rows[row_start[source] + done :], stride - done, 1
    while inside < height and rows[inside] < first[target + 1]:
        inside += 1

    use_blas = width > 1 and width * inside * height >= BLAS_FROM
    if use_blas:
        for k in range(width):
            for j in range(inside):
                scaled[k * inside + j] = pivots[first[source] + k] * blocks[block + k * stride + j]
        shape = height, inside, width
        multiply_transposed(factors.blas, product, blocks[block:], stride, scaled, shape)

    for j in range(inside):
        row = rows[j]
        offset = (row - first[target]) * (row_start[target + 1] - row_start[target])
        column, mass = unsigned(pattern.block_start[target] + offset), 0.0
        for k in range(width):
            at, pivot = unsigned(block + k * stride), pivots[first[source] + k]
            multiple = pivot * blocks[at + unsigned(j)]
            term = multiple * blocks[at + unsigned(j)]
            pivots[row] -= term
            mass += abs(term)
            if use_blas:
                continue
            for i in span(j + 1, height):
                blocks[column + local[rows[i]]] -= multiple * blocks[at + i]
        factors.mass[row] += mass
        if use_blas:
            at = unsigned(j * height)
            for i in span(j + 1, height):
                blocks[column + local[rows[i]]] -= product[at + i]
    return done + inside


@kernel
def factorise_block(factors: Factors, s: int) -> None:
    pattern, blocks, pivots = factors.pattern, factors.blocks, factors.pivots
    first, height = pattern.first[s], pattern.row_start[s + 1] - pattern.row_start[s]
    for j in range(pattern.first[s + 1] - first):
        column = blocks[pattern.block_start[s] + j * height :]
        pivot, mass = pivots[first + j], factors.mass[first + j]
        for k in range(j):
            earlier = blocks[pattern.block_start[s] + k * height :]
            multiple = pivots[first + k] * earlier[j]
            pivot, mass = pivot - multiple * earlier[j], mass + abs(multiple * earlier[j])
            for i in span(j + 1, height):
                column[i] -= multiple * earlier[i]
        sign = factors.signs[first + j]
        if sign * pivot <= LOST_PIVOT * mass:
            pivot = sign * max(abs(pivot), 10 * LOST_PIVOT * mass)
        pivots[first + j], inverse = pivot, 1 / pivot
        for i in span(j + 1, height):
            column[i] *= inverse


@kernel
def substitute(factors: Factors, v: Floats) -> None:
    """v = (L D L')⁻¹ v"""
    pattern, blocks, dense = factors.pattern, factors.blocks, factors.product
    first, row_start, rows = pattern.first, pattern.row_start, pattern.rows
    for s in range(first.size - 1):
        top, at = unsigned(row_start[s]), unsigned(pattern.block_start[s])
        width, height = first[s + 1] - first[s], row_start[s + 1] - row_start[s]
        if width == 1:
            value = v[rows[top]]
            for i in span(1, height):
                v[rows[top + i]] -= blocks[at + i] * value
            continue
        for i in span(0, height):
            dense[i] = v[rows[top + i]]
        for j in range(width):
            value, column = dense[j], at + unsigned(j * height)
            for i in span(j + 1, height):
                dense[i] -= blocks[column + i] * value
        for i in span(0, height):
            v[rows[top + i]] = dense[i]

    for j in range(v.size):
        v[j] /= factors.pivots[j]

    for s in range(first.size - 2, -1, -1):
        top, at = unsigned(row_start[s]), unsigned(pattern.block_start[s])
        width, height = first[s + 1] - first[s], row_start[s + 1] - row_start[s]
        if width == 1:
            value = v[rows[top]]
            for i in span(1, height):
                value -= blocks[at + i] * v[rows[top + i]]
            v[rows[top]] = value
            continue
        for i in span(0, height):
            dense[i] = v[rows[top + i]]
        for j in range(width - 1, -1, -1):
            value, column = dense[j], at + unsigned(j * height)
            for i in span(j + 1, height):
                value -= blocks[column + i] * dense[i]
            dense[j] = v[first[s] + j] = value
