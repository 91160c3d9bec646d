"""The closed forms of a normal loss."""

from math import erfc, exp, pi, sqrt
from statistics import NormalDist


def below(z: float) -> float:
    """Φ(z)"""
    return erfc(-z / sqrt(2)) / 2


def density(z: float) -> float:
    """φ(z)"""
    return exp(-z * z / 2) / sqrt(2 * pi)


def expected_excess(mean: float, std: float) -> float:
    """E max(X, 0)"""
    return mean * below(mean / std) + std * density(mean / std) if std else max(mean, 0.0)


def cvar_factor(risk: float) -> float:
    """The k for which the CVaR is mean + k deviation."""
    return density(NormalDist().inv_cdf(risk)) / risk
