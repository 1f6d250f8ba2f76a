"""Cauchy matrices, and the Loewner and Pick matrices of rational interpolation."""

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_vector
from fastevalhss.structured.like import CauchyLike

_NEAR_ORIGIN = 1e-8


class Cauchy(CauchyLike):
    """C[i, j] = 1 / (s[i] − t[j]).

    ``C.solve(v)`` gives the weights u for which Σ u[j] / (x − t[j]) is v[i] at x = s[i].
    """

    def __init__(self, s: ArrayLike, t: ArrayLike) -> None:
        s, t = as_vector(s, "s"), as_vector(t, "t")
        super().__init__(s, t, np.ones(len(s)), np.ones(len(t)))

    def _is_singular(self) -> bool:
        return bool(super()._is_singular())  # Distinct knots make it invertible.


class Loewner(CauchyLike):
    """L[i, j] = (a[i] − b[j]) / (s[i] − t[j])."""

    def __init__(self, s: ArrayLike, a: ArrayLike, t: ArrayLike, b: ArrayLike) -> None:
        s, t = as_vector(s, "s"), as_vector(t, "t")
        a, b = as_vector(a, "a", len(s)), as_vector(b, "b", len(t))
        F, G = np.column_stack([a, np.ones(len(s))]), np.column_stack([np.ones(len(t)), -b])
        super().__init__(s, t, F, G)


class Pick(CauchyLike):
    """P[i, j] = (1 − a[i] conj(a[j])) / (1 − z[i] conj(z[j])), for the unit disc.

    With ``domain="half-plane"``, P[i, j] = (a[i] + conj(a[j])) / (z[i] + conj(z[j])).
    """

    def __init__(self, z: ArrayLike, a: ArrayLike, *, domain: str = "disc") -> None:
        z = as_vector(z, "z")
        a, ones = as_vector(a, "a", len(z)), np.ones(len(z))
        if domain == "half-plane":
            s, t, F, G = z, -z.conj(), np.column_stack([a, ones]), np.column_stack([ones, a.conj()])
        elif domain != "disc":
            raise ValueError(f'domain must be "disc" or "half-plane", not {domain!r}')
        elif (np.abs(z) == 1).any():
            raise ValueError("z must not lie on the unit circle, where P is infinite")
        elif np.abs(z).min() > _NEAR_ORIGIN:
            s, t, F = z, 1 / z.conj(), np.column_stack([ones, a])
            G = t[:, None] * F.conj() * [-1, 1]
        else:  # The mirror image of 0 is infinite, so the disc is mapped to the half-plane.
            s = (1 + z) / (1 - z)
            t, F = -s.conj(), (s + 1)[:, None] * np.column_stack([ones, a])
            G = F.conj() * [0.5, -0.5]
        if np.isin(s, t).any():
            raise ValueError(f"a point of z coincides with a mirror image of one in the {domain}")
        super().__init__(s, t, F, G)
