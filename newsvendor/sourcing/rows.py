"""Collect blocks of rows into the engine's compressed form."""

from typing import Any

import numpy as np

import socp
from newsvendor.model import Floats, Ints


class Rows:
    """Rows of Gx + s = h, or of Ax = b. Each method returns where its rows are."""

    def __init__(self, width: int) -> None:
        self.width, self.height = width, 0
        self._values: list[Any] = []
        self._columns: list[Any] = []
        self._lengths: list[Any] = [(0,)]
        self._sides: list[Any] = []

    def add(self, values: Any, columns: Any, lengths: Any, sides: Any) -> slice:
        self._values.append(values)
        self._columns.append(columns)
        self._lengths.append(lengths)
        self._sides.append(sides)
        self.height += len(sides)
        return slice(self.height - len(sides), self.height)

    def singles(self, values: Any, columns: Any, sides: Any) -> slice:
        """Rows of one entry each."""
        return self.add(values, columns, np.ones(len(sides), int), sides)

    def block(self, values: Floats, columns: Ints, sides: Any) -> slice:
        """Rows of equal length. `columns` has the shape of `values`, or of one row."""
        every = np.empty(values.shape, int)
        every[:] = columns
        return self.add(values.ravel(), every.ravel(), np.full(*values.shape), sides)

    def finish(self) -> tuple[socp.CSR, Floats]:
        values, sides = np.concatenate(self._values), np.concatenate(self._sides)
        indptr = np.concatenate(self._lengths).cumsum()
        shape = self.height, self.width
        return socp.CSR(values, np.concatenate(self._columns), indptr, shape), sides
