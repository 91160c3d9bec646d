"""What the user states, and its closed forms, in NumPy."""

from newsvendor.model.checks import Floats, InputError, Ints
from newsvendor.model.constraints import ZERO_VAR, Budget, CvarLimit, ServiceLevel
from newsvendor.model.covariance import FactorCovariance
from newsvendor.model.problem import Constraint, Demand, Problem, is_discrete, profit_of
from newsvendor.model.suppliers import Suppliers
from newsvendor.model.terms import Commitment, LinearLimit, MaxShare, MaxSuppliers
