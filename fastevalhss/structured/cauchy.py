"""Cauchy matrices, and the Loewner and Pick matrices of rational interpolation."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_vector
from fastevalhss.structured.like import CauchyLike

_NEAR_ORIGIN = 1e-8


class Cauchy(CauchyLike):
    """The matrix C[i, j] = 1 / (s[i] − t[j]).

    ``C.solve(v)`` gives the weights u for which Σ u[j] / (x − t[j]) is v[i] at x = s[i].

    Parameters
    ----------
    s : array_like, shape (m,)
    t : array_like, shape (n,)
        The knots of the rows and of the columns. No s[i] may equal a t[j].

    Examples
    --------
    >>> from fastevalhss import Cauchy
    >>> Cauchy([2, 5], [0, 1]).toarray()
    array([[0.5 , 1.  ],
           [0.2 , 0.25]])
    """

    def __init__(self, s: ArrayLike, t: ArrayLike) -> None:
        s, t = as_vector(s, "s"), as_vector(t, "t")
        super().__init__(s, t, np.ones(len(s)), np.ones(len(t)))

    def _is_singular(self) -> bool:
        return bool(super()._is_singular())  # Distinct knots make it invertible.


class Loewner(CauchyLike):
    """The matrix of divided differences L[i, j] = (a[i] − b[j]) / (s[i] − t[j]).

    Parameters
    ----------
    s, a : array_like, shape (m,)
        The knots of the rows, and the values there.
    t, b : array_like, shape (n,)
        The knots of the columns, and the values there. No s[i] may equal a t[j].

    Examples
    --------
    >>> from fastevalhss import Loewner
    >>> Loewner([2, 3], [4, 9], [0, 1], [0, 1]).toarray()  # Of x².
    array([[2., 3.],
           [3., 4.]])
    """

    def __init__(self, s: ArrayLike, a: ArrayLike, t: ArrayLike, b: ArrayLike) -> None:
        s, t = as_vector(s, "s"), as_vector(t, "t")
        a, b = as_vector(a, "a", len(s)), as_vector(b, "b", len(t))
        F, G = np.column_stack([a, np.ones(len(s))]), np.column_stack([np.ones(len(t)), -b])
        super().__init__(s, t, F, G)


class Pick(CauchyLike):
    """The matrix of the Nevanlinna–Pick problem f(z[i]) = a[i].

    Parameters
    ----------
    z, a : array_like, shape (n,)
        The points and the values. No point may be the mirror image of one in the domain's border.
    domain : {"disc", "half-plane"}, default "disc"
        For the unit disc, P[i, j] = (1 − a[i] conj(a[j])) / (1 − z[i] conj(z[j])).
        For the right half-plane, P[i, j] = (a[i] + conj(a[j])) / (z[i] + conj(z[j])).

    Examples
    --------
    >>> from fastevalhss import Pick
    >>> Pick([1, 3], [2, 3], domain="half-plane").toarray()
    array([[2.  , 1.25],
           [1.25, 1.  ]])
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
