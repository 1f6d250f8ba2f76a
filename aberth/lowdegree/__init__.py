"""Low degree, where Python's overhead would decide: one fused kernel does the whole solve."""

from aberth.lowdegree.records import MAX_DEGREE
from aberth.lowdegree.single import small_coefficients, solve_small

__all__ = ["MAX_DEGREE", "small_coefficients", "solve_small"]
