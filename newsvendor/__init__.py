"""How much to order from each of many unreliable suppliers, knowing only means and covariances."""

from newsvendor.analysis.information import InformedPlan, expected_profit, solve_informed
from newsvendor.analysis.margins import Sensitivities, sensitivities
from newsvendor.analysis.sampling import draw_scenarios
from newsvendor.analysis.scenarios import Scenarios, realised_profit
from newsvendor.analysis.simulation import Simulation, simulate
from newsvendor.analysis.sweeps import Sweep, sweep
from newsvendor.analysis.two_point import WorstCase, worst_case
from newsvendor.conic.named import ConeProgram
from newsvendor.errors import InfeasibleError, NoPlanError, SolverError, UnboundedError
from newsvendor.example import example_problem
from newsvendor.files.suppliers import read_suppliers
from newsvendor.history.backtesting import Backtest, backtest
from newsvendor.history.estimation import Estimate, estimate
from newsvendor.history.reading import read_history
from newsvendor.history.records import History
from newsvendor.model.constraints import Budget, ServiceLevel
from newsvendor.model.covariance import FactorCovariance
from newsvendor.model.problem import Demand, Problem
from newsvendor.model.suppliers import Suppliers
from newsvendor.model.terms import Commitment, LinearLimit, MaxShare, MaxSuppliers
from newsvendor.plan import Plan
from newsvendor.precompiling import precompile
from newsvendor.presentation.page import write_report
from newsvendor.presentation.pictures.allocation import plot_allocation
from newsvendor.presentation.pictures.profits import plot_simulation
from newsvendor.presentation.pictures.tradeoffs import plot_frontier, plot_sweep
from newsvendor.solving.many import solve_many
from newsvendor.solving.solve import cone_program, evaluate, solve
from newsvendor.teaching.blocks import plot_blocks
from newsvendor.teaching.central_path import plot_central_path
from newsvendor.teaching.page import explain
from newsvendor.teaching.progress import plot_convergence, plot_embedding, plot_settling
from newsvendor.teaching.scaling import plot_scaling

__all__ = [
    "Backtest",
    "Budget",
    "Commitment",
    "ConeProgram",
    "Demand",
    "Estimate",
    "FactorCovariance",
    "History",
    "InfeasibleError",
    "InformedPlan",
    "LinearLimit",
    "MaxShare",
    "MaxSuppliers",
    "NoPlanError",
    "Plan",
    "Problem",
    "Scenarios",
    "Sensitivities",
    "ServiceLevel",
    "Simulation",
    "SolverError",
    "Suppliers",
    "Sweep",
    "UnboundedError",
    "WorstCase",
    "backtest",
    "cone_program",
    "draw_scenarios",
    "estimate",
    "evaluate",
    "example_problem",
    "expected_profit",
    "explain",
    "plot_allocation",
    "plot_blocks",
    "plot_central_path",
    "plot_convergence",
    "plot_embedding",
    "plot_frontier",
    "plot_scaling",
    "plot_settling",
    "plot_simulation",
    "plot_sweep",
    "precompile",
    "read_history",
    "read_suppliers",
    "realised_profit",
    "sensitivities",
    "simulate",
    "solve",
    "solve_informed",
    "solve_many",
    "sweep",
    "worst_case",
    "write_report",
]
