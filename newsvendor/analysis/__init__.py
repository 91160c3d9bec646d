"""A problem and a solution in, plain records out.

A record named `...Figures` is the base of a public result, which adds how it is shown.
"""

from newsvendor.analysis.frontier import Frontier, frontier_of
from newsvendor.analysis.plan import PlanFigures, outcomes_of
from newsvendor.analysis.rolling import HorizonSimulationFigures, Replanner, lived
from newsvendor.analysis.sampling import draw
from newsvendor.analysis.schedule import ScheduleFigures
from newsvendor.analysis.sensitivity import (
    SensitivityFigures,
    UndefinedError,
    sensitivities_of,
    sensitivities_or_none,
)
from newsvendor.analysis.simulation import SimulationFigures, simulated
from newsvendor.analysis.sweeps import MOST_POINTS, SweepFigures, sweep_values
from newsvendor.analysis.variants import correlated, variant
from newsvendor.analysis.worst_case import WorstCaseFigures
