"""The small problems that the pictures and the course share."""

from dataclasses import replace

import numpy as np

import socp
from newsvendor.api import example_problem
from newsvendor.model import Budget, Problem, ServiceLevel


def two_variables() -> socp.Program:
    """Maximise x + 0.3 y over the unit disc, cut by x - y / 2 <= 0.6 and y >= -0.7."""
    G = np.array([[1, -0.5], [0, -1], [0, 0], [-1, 0], [0, -1]])
    h, cones = np.array([0.6, 0.7, 1, 0, 0]), {"l": 2, "q": [3]}
    return socp.Program(np.array([-1, -0.3]), G, h, cones, np.zeros((0, 2)), np.zeros(0))


def impossible_problem() -> Problem:
    """The paper's producer must meet demand with 4 million, though 7,500 units cost over 4.6."""
    return replace(example_problem(), constraints=(ServiceLevel(0.1), Budget(4e6, 0.1)))
