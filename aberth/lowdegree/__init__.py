"""Low degree, where Python's overhead would decide: one fused kernel does the whole solve."""

from aberth.lowdegree.records import MAX_DEGREE
from aberth.lowdegree.single import Solved, short_row, solve_form, solve_numpy_series, solve_small

__all__ = ["MAX_DEGREE", "Solved", "short_row", "solve_form", "solve_numpy_series", "solve_small"]
