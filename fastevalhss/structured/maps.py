"""The maps between the four classes: N = P M Q, one side at a time."""

from dataclasses import replace

import numpy as np

from fastevalhss.core.arrays import Array
from fastevalhss.core.stored import State
from fastevalhss.linalg.composite import Arithmetic
from fastevalhss.linalg.operator import LinearMap, chain, reverse, transpose
from fastevalhss.structured.displacement import Displacement, unit
from fastevalhss.structured.grids import free_corner
from fastevalhss.structured.operators import HUGE_POWER, Diagonal, Shift

# The operators of N and of Nᵀ on the left: a diagonal (None), or a shift, transposed or not.
_KINDS = {
    "toeplitz": (False, True),
    "hankel": (False, False),
    "vandermonde": (None, True),
    "cauchy": (None, None),
}


class Multiplier(Arithmetic):
    """P or Q: a product of Fourier transforms, reversals and Vandermonde matrices."""

    def __init__(self, linear: LinearMap, size: int) -> None:
        super().__init__(linear(np.zeros((size, 1)), False).dtype, (size, size))
        self._linear = linear

    def _state(self) -> State:
        return {"linear": self._linear, "size": self.shape[0]}

    def _reflected(self, conjugate: bool) -> "Multiplier":
        return Multiplier(transpose(self._linear, conjugate), self.shape[0])

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._linear(x.copy(), transposed)


def transform(d: Displacement, kind: str) -> tuple[Multiplier, Displacement, Multiplier]:
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {', '.join(map(repr, _KINDS))}, not {kind!r}")
    multipliers = [chain(), chain()]
    for step in _to_shift, _from_shift:
        for side, target in enumerate(_KINDS[kind]):
            factor, d = step(d, target)
            multipliers[side], d = chain(factor, multipliers[side]), d.transpose()
    P, Qt = multipliers
    return Multiplier(P, d.A.size), d, Multiplier(transpose(Qt), d.B.size)


def _to_shift(d: Displacement, target: bool | None) -> tuple[LinearMap, Displacement]:
    """Return P = Vᵀ and the displacement of P M, one column longer, unless A can stay."""
    if isinstance(d.A, Shift) or (target is None and isinstance(d.A, Diagonal)):
        return chain(), d
    m = d.A.size
    tops = d.A.powers(m)
    shift = Shift(m, free_corner(np.concatenate([tops, d.B.powers(m)])))
    # A row of V that would overflow is scaled down.
    F = np.where(np.abs(tops) < HUGE_POWER, tops - shift.corner, 1)[:, None]
    V = Displacement(d.A.transpose(), shift, F, unit(m, -1))
    product = V.transpose().times(d)
    assert product
    return transpose(V), product


def _from_shift(d: Displacement, target: bool | None) -> tuple[LinearMap, Displacement]:
    """Return a Fourier transform or a reversal P, and the displacement of P M."""
    if not isinstance(d.A, Shift) or d.A.transposed == target:
        return chain(), d
    if target is not None:
        return reverse, replace(d, A=d.A.transpose(), F=d.F[::-1])
    d = d.separated()
    fourier, knots = d.A.eigenbasis()
    return fourier, replace(d, A=Diagonal(knots.values), F=fourier(d.F, False))
