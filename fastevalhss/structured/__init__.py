"""Matrices with Toeplitz, Hankel, Vandermonde or Cauchy structure, and the maps between them."""

from fastevalhss.structured.cauchy import Cauchy, Loewner, Pick
from fastevalhss.structured.confluent import ConfluentVandermonde
from fastevalhss.structured.functions import interpolate, matmul_toeplitz, solve_toeplitz
from fastevalhss.structured.like import CauchyLike, HankelLike, ToeplitzLike, VandermondeLike
from fastevalhss.structured.toeplitz import Circulant, Hankel, Toeplitz
from fastevalhss.structured.vandermonde import Vandermonde

__all__ = [
    "Cauchy",
    "CauchyLike",
    "Circulant",
    "ConfluentVandermonde",
    "Hankel",
    "HankelLike",
    "Loewner",
    "Pick",
    "Toeplitz",
    "ToeplitzLike",
    "Vandermonde",
    "VandermondeLike",
    "interpolate",
    "matmul_toeplitz",
    "solve_toeplitz",
]
