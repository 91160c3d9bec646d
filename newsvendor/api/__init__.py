"""The one place that joins the layers."""

from newsvendor.analysis.information import solve_informed
from newsvendor.analysis.margins import defined_sensitivities
from newsvendor.analysis.simulation import simulate
from newsvendor.analysis.sweeps import MOST_POINTS, Sweep, sweep
from newsvendor.example import EXAMPLE_FILE
from newsvendor.plan import OPTIMAL_GAP, Plan
from newsvendor.precompiling import precompile
from newsvendor.presentation.page import write_report
from newsvendor.presentation.pictures.allocation import plot_allocation
from newsvendor.presentation.pictures.profits import plot_simulation
from newsvendor.presentation.pictures.tradeoffs import plot_sweep
from newsvendor.presentation.text import plan_text
from newsvendor.solving.many import solve_many
from newsvendor.solving.solve import evaluate, solve
