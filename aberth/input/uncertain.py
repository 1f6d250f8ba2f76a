"""``Uncertain``: a polynomial with bounds on the errors of its coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aberth.forms.base import Form, ZeroPolynomialError
from aberth.forms.inexact import Family, top_may_vanish, with_radii
from aberth.forms.majorant import Basis
from aberth.input.coercion import as_form, is_barycentric, power_of
from fastevalhss.core import (
    SLACK,
    Floats,
    GivenCoefficients,
    Ints,
    Listed,
    State,
    Stored,
    Vector,
    entries_of,
    library_of,
    public,
)


@public
class Uncertain(Stored, metaclass=Listed):
    """Every polynomial whose coefficients are within some bounds of those of `p`.

    The radii of its solution hold for each of them. Roots that the bounds cannot separate form a
    cluster. If `p` is real, so are the errors.

    Parameters
    ----------
    p : array_like, dict or polynomial
        Coefficients in any form that `solve` takes, or a series of numpy.polynomial.
    relative, absolute : number or array_like, optional
        The error of a coefficient a is at most ``relative * abs(a) + absolute``. Each is one
        number for all, zeros included, or one for each coefficient, in the order of `p`.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.

    Attributes
    ----------
    degree : int
        The number of roots.

    Raises
    ------
    ValueError
        If a bound is negative or not finite, their number is wrong, or the top coefficient may
        be 0.

    Examples
    --------
    >>> import aberth, numpy as np
    >>> p = np.poly([0.1, 0.1, 2])  # Rounding has made a complex pair of the double root.
    >>> aberth.real_roots(p)
    array([2.])
    >>> aberth.real_roots(aberth.Uncertain(p, relative=1e-15))
    array([0.1, 0.1, 2. ])
    """

    degree: int
    _listed = ()

    def __init__(
        self, p: Any, *, relative: Any = 0, absolute: Any = 0, ascending: bool = False
    ) -> None:
        if not _knows_its_order(p):
            p = entries_of(p, "p")  # An iterator can be read only once.
        try:
            form = as_form(p, ascending).with_rational_midpoint()
        except ZeroPolynomialError:
            if len(powers := _powers(p, 0, ascending)) and (
                _log2_bounds(absolute, "absolute", powers, len(powers)).max() > -np.inf
            ):
                raise top_may_vanish() from None
            raise
        midpoint = form.midpoint if isinstance(form, Family) else form
        if (basis := Basis.of(midpoint)) is None:
            raise TypeError(f"Uncertain needs coefficients, and a {type(p).__name__} has none")
        powers = _powers(p, form.degree, ascending)
        size = form.degree + 1 if isinstance(p, Mapping) else powers.size
        size = max(size, int(powers.max()) + 1)
        moduli, radii = np.full((2, size), -np.inf)
        moduli[: form.degree + 1] = basis.vector.rounded.log_moduli()
        bounds = _log2_bounds(relative, "relative", powers, size)
        if isinstance(form, Family):
            radii[: form.degree + 1] = form.log_radii
            bounds = np.logaddexp2(bounds + np.logaddexp2(moduli, radii), radii)
        else:
            bounds += moduli
        if (absolute := _log2_bounds(absolute, "absolute", powers, size)).max() > -np.inf:
            if is_barycentric(p):
                raise TypeError("absolute bounds coefficients, and an interpolator has only values")
            bounds = np.logaddexp2(bounds, absolute)
        self._restore(midpoint=midpoint, log_radii=bounds + SLACK, real=form.real)

    def _state(self) -> State:
        return {"midpoint": self._midpoint, "log_radii": self._log_radii, "real": self._real}

    def _restore(self, **state: Any) -> None:
        self._midpoint, self._log_radii = state["midpoint"].detached(), state["log_radii"]
        self._real, self.degree = state["real"], self._midpoint.degree
        self._family = with_radii(self._midpoint, self._log_radii, self._real)

    def __repr__(self) -> str:
        return f"<Uncertain: {'real' if self._real else 'complex'}, degree {self.degree}>"

    def _form(self) -> Form:
        return self._family

    def _given_coefficients(self) -> GivenCoefficients:
        """What the evaluators of ``fastevalhss`` read."""
        basis = Basis.of(self._midpoint)
        if basis is None or not basis.is_monomial:
            raise TypeError("p must be in powers of z; this series has another basis or a domain")
        rounded = replace(basis.vector.rounded, real=self._real)
        return GivenCoefficients.about(rounded, basis.vector, self._log_radii[: self.degree + 1])


def _knows_its_order(p: Any) -> bool:
    if isinstance(p, Mapping | Form | Uncertain) or callable(p) or hasattr(p, "evaluate"):
        return True
    return library_of(type(p)) == "sympy" and not hasattr(p, "__len__")


def _powers(p: Any, degree: int, ascending: bool) -> Ints:
    """The power of each coefficient, in the order in which ``p`` lists them."""
    if isinstance(p, Mapping):
        return np.array([power_of(key) for key in p], np.int64)
    if hasattr(p, "domain") and hasattr(p, "coef"):
        return np.arange(len(p.coef))
    if _knows_its_order(p):
        return np.arange(degree + 1)[:: 1 if library_of(type(p)) == "flint" else -1]
    return np.arange(len(p))[:: 1 if ascending else -1]


def _log2_bounds(given: Any, name: str, powers: Ints, size: int) -> Floats:
    """A user's bounds, by power."""
    if isinstance(given, Mapping):
        powers, given = np.array([power_of(key) for key in given], np.int64), list(given.values())
        if powers.max(initial=0) >= size:
            raise ValueError(f"{name} has a bound for the power {powers.max()}, which p lacks")
    is_scalar = isinstance(given, str) or not np.iterable(given)
    try:
        vector = Vector.of([given] if is_scalar else given, name)
    except (TypeError, ValueError) as error:
        reason = getattr(error, "reason", error)
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must hold finite numbers that are not negative: {reason}") from None
    if not is_scalar and len(vector) != powers.size:
        raise ValueError(
            f"{name} must be one number, or one for each of the {powers.size} coefficients, "
            f"but its length is {len(vector)}"
        )
    if not vector.real or (vector.rounded.mantissas.real < 0).any():
        raise ValueError(f"{name} must be real and not negative: it bounds the size of an error")
    bounds = np.full(size, -np.inf)
    bounds[slice(None) if is_scalar else powers] = vector.rounded.log_moduli()
    return bounds
