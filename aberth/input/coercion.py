"""From whatever a user passes as a polynomial to a form."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from aberth.forms.base import Form
from aberth.forms.monomial import Monomial
from fastevalhss.core import (
    InexactError,
    Ints,
    Vector,
    check_degree,
    entries_of,
    is_ball,
    library_of,
)

_SPARSE_DEGREE = 1024
_SPARSE_GAP = 64  # The least mean distance between the powers of a sparse form.


def as_form(p: Any, ascending: bool = False) -> Form:
    """Read ``p`` exactly. ``ascending`` applies only to a bare sequence of coefficients."""
    if isinstance(p, Form):
        return p
    if not isinstance(p, list | tuple | np.ndarray) and (form := _from_object(p)) is not None:
        return form
    entries = p if isinstance(p, Vector) else entries_of(p, "p")
    return _from_entries(entries, "p", 1 if ascending else -1, from_monomials)


def _from_entries(entries: Any, name: str, step: int, make: Callable[[Vector], Form]) -> Form:
    """The form of coefficients that may be balls. With ``step`` they are lowest first."""
    try:
        vector = Vector.of(entries, name)
    except InexactError:
        if any(library_of(type(x)) == "sympy" and not x.is_Number for x in entries):
            from aberth.input.symbolic import constants_as_balls, form_of_constants

            if not any(map(is_ball, entries)):
                return form_of_constants(entries[::step], None if make is from_monomials else make)
            entries = constants_as_balls(entries)
        from aberth.input.balls import family_of_balls

        return family_of_balls(entries, name, step, make)
    return make(vector if step == 1 else vector[::-1])


def from_monomials(ascending: Any) -> Form:
    """A dense form, or a sparse one if nearly all the coefficients are zero."""
    dense = Monomial(ascending)
    values = dense.vector.values
    if dense.degree < _SPARSE_DEGREE or any(
        np.count_nonzero(some) * _SPARSE_GAP > dense.degree
        for some in (values[: 2 * values.size // _SPARSE_GAP], values)  # As a rule, a few tell.
    ):
        return dense
    support = dense.vector.support()
    return _from_support(support, dense.vector[support])


def _from_support(powers: Ints, vector: Vector) -> Form:
    if powers[-1] < max(_SPARSE_DEGREE, _SPARSE_GAP * powers.size):
        return Monomial(vector.scattered(powers))
    from aberth.forms.sparse import Sparse

    return Sparse(powers, vector)


def _from_object(p: Any) -> Form | None:
    """The form of an object that knows its own order."""
    library = library_of(type(p))
    if library == "sympy" and not hasattr(p, "shape") and type(p).__name__ != "Tuple":
        from aberth.input.symbolic import sympy_form

        return sympy_form(p, from_terms)
    if library == "flint" and "poly" in type(p).__name__:
        if type(p).__name__ not in ("fmpz_poly", "fmpq_poly", "arb_poly", "acb_poly"):
            raise TypeError(
                f"a python-flint {type(p).__name__} is modular or multivariate; "
                "pass an fmpz_poly, fmpq_poly, arb_poly or acb_poly"
            )
        return as_form(p.coeffs() or [0], ascending=True)
    if isinstance(p, Mapping):
        return from_terms(p)
    if isinstance(p, np.poly1d):
        return as_form(p.coeffs)
    if all(hasattr(p, name) for name in ("coef", "domain", "window")):
        return _from_numpy(p)
    if hasattr(p, "_given_coefficients"):  # An Uncertain.
        return p._form()
    if hasattr(p, "evaluate"):
        from aberth.forms.recurrence.public import Recurrence
        from aberth.forms.routine import form_of_evaluator

        return p._form() if type(p) is Recurrence else form_of_evaluator(p)
    if is_barycentric(p):
        from aberth.input.interpolants import barycentric_form

        return barycentric_form(p)
    if is_piecewise(p):
        raise TypeError(f"a {type(p).__name__} is not one polynomial; real_roots takes it")
    if callable(p):
        raise TypeError(
            f"p is a {type(p).__name__}, not a polynomial; "
            "an evaluator needs a `degree` and an `evaluate` method, "
            "and aberth.Recurrence(f) makes one from a function"
        )
    return None


def is_barycentric(p: Any) -> bool:
    """Whether ``p`` is SciPy's BarycentricInterpolator."""
    return hasattr(p, "wi") and hasattr(p, "xi")


def is_piecewise(p: Any) -> bool:
    """Whether ``p`` is a PPoly or a BPoly of SciPy, found without importing it."""
    bases = (base for base in type(p).__mro__ if str(base.__module__).startswith("scipy."))
    return any(base.__name__ in ("PPoly", "BPoly") for base in bases)


def _from_numpy(p: Any) -> Form:
    from aberth.forms.series.chebyshev import Chebyshev
    from aberth.forms.series.families import RECURRENCES, Variable
    from aberth.forms.series.form import Series

    family = next((name for name in RECURRENCES if isinstance(p, getattr(np.polynomial, name))), "")
    if not family:
        raise TypeError(f"the basis of a {type(p).__name__} is not one of numpy.polynomial's")
    variable = Variable.mapping(p.domain, p.window)
    if family == "Polynomial" and variable.is_identity:
        return _from_entries(p.coef, "coef", 1, from_monomials)
    kind = Chebyshev if family == "Chebyshev" else Series
    return _from_entries(p.coef, "coef", 1, lambda vector: kind(vector, variable, family))


def from_terms(terms: Mapping[Any, Any]) -> Form:
    """The polynomial {power: coefficient}."""
    powers = [power_of(key) for key in terms]
    if len(set(powers)) < len(powers):
        raise ValueError("two keys stand for the same power")
    try:
        vector = Vector.of(list(terms.values()), labels=powers)
    except InexactError:
        check_degree(max(powers))
        dense = [0] * (max(powers) + 1)
        for power, coefficient in zip(powers, terms.values(), strict=True):
            dense[power] = coefficient
        return as_form(dense, ascending=True)
    support = vector.support()
    if not support.size:
        return Monomial(vector)
    kept = [powers[index] for index in support]
    check_degree(max(kept))
    order = np.argsort(kept)
    return _from_support(np.array(kept, np.int64)[order], vector[support[order]])


def power_of(key: Any) -> int:
    try:
        # SymPy's and python-flint's dicts of terms have keys such as (2,).
        power = operator.index(key[0] if isinstance(key, tuple) and len(key) == 1 else key)
    except TypeError:
        raise TypeError(f"a power must be an integer, not {key!r}") from None
    if power < 0:
        raise ValueError("a power must not be negative")
    return power
