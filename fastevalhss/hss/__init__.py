"""Cauchy-like matrices in compressed form, and the checked solvers that all matrices share."""

from fastevalhss.hss.matrix import HSSMatrix

__all__ = ["HSSMatrix"]
