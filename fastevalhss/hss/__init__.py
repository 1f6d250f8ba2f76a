"""Cauchy-like matrices in compressed form."""

from fastevalhss.hss.matrix import HSSMatrix

__all__ = ["HSSMatrix"]
