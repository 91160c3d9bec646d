"""The one place that joins the layers: `solve` and its kin, and the results that they return."""

from newsvendor.algorithms import OPTIMAL_GAP
from newsvendor.analysis import MOST_POINTS, sensitivities_or_none
from newsvendor.api.example import EXAMPLE_FILE, example_problem
from newsvendor.api.information import InformedPlan, expected_profit, solve_informed
from newsvendor.api.outcomes import (
    Simulation,
    WorstCase,
    draw_scenarios,
    realised_profit,
    simulate,
    worst_case,
)
from newsvendor.api.plan import Plan, plan_text
from newsvendor.api.portfolio import PortfolioPlan
from newsvendor.api.precompiling import precompile
from newsvendor.api.reports import (
    plot_allocation,
    plot_frontier,
    plot_simulation,
    plot_stock,
    plot_sweep,
    write_report,
)
from newsvendor.api.schedules import HorizonSimulation, Schedule
from newsvendor.api.sensitivity import Sensitivities, sensitivities
from newsvendor.api.solving import cone_program, evaluate, solve, solve_many
from newsvendor.api.sweeps import Sweep, sweep
from newsvendor.api.tables import PlanTable, solve_table
