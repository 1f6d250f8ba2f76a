"""Cauchy sums over points and poles anywhere in the plane."""

from fastevalhss.cauchy.sums import cauchy_sum

__all__ = ["cauchy_sum"]
