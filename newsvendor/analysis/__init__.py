"""A problem and a solution in, plain records out."""

from newsvendor.analysis.assessment import Assessment, outcomes_of
from newsvendor.analysis.frontier import Frontier, frontier_of
from newsvendor.analysis.margins import Margins, UndefinedError, margins_of, margins_or_none
from newsvendor.analysis.rolling import Replanner, Runs, lived
from newsvendor.analysis.sampling import draw, scenario_count
from newsvendor.analysis.schedule import Outlook
from newsvendor.analysis.simulation import Outcomes, simulated
from newsvendor.analysis.sweeps import MOST_POINTS, Points, sweep_values
from newsvendor.analysis.two_point import TwoPoint
from newsvendor.analysis.variants import correlated, variant
