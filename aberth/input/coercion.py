"""From whatever a user passes as a polynomial to a form."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from aberth.forms.base import Form
from aberth.forms.monomial import Monomial
from fastevalhss.core import Ints, Vector, check_degree, library_of

_SPARSE_DEGREE = 1024
_SPARSE_GAP = 64  # The least mean distance between the powers of a sparse form.


def as_form(p: Any, ascending: bool = False) -> Form:
    """Read ``p`` exactly. ``ascending`` applies only to a bare sequence of coefficients."""
    if isinstance(p, Form):
        return p
    if not isinstance(p, list | tuple | np.ndarray) and (form := _from_object(p)) is not None:
        return form
    vector = Vector.of(p)
    return from_monomials(vector if ascending else vector[::-1])


def from_monomials(ascending: Any) -> Form:
    """A dense form, or a sparse one if nearly all the coefficients are zero."""
    dense = Monomial(ascending)
    if (
        dense.degree < _SPARSE_DEGREE
        or np.count_nonzero(dense.vector.values) * _SPARSE_GAP > dense.degree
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
        from aberth.input.symbolic import sympy_terms

        return from_terms(sympy_terms(p))
    if library == "flint" and "poly" in type(p).__name__:
        if type(p).__name__ not in ("fmpz_poly", "fmpq_poly", "arb_poly", "acb_poly"):
            raise TypeError(
                f"a python-flint {type(p).__name__} is modular or multivariate; "
                "pass an fmpz_poly, fmpq_poly, arb_poly or acb_poly"
            )
        return from_monomials(p.coeffs() or [0])
    if isinstance(p, Mapping):
        return from_terms(p)
    if isinstance(p, np.poly1d):
        return as_form(p.coeffs)
    if all(hasattr(p, name) for name in ("coef", "domain", "window")):
        return _from_numpy(p)
    if hasattr(p, "evaluate"):
        from aberth.forms.recurrence.public import Recurrence
        from aberth.forms.routine import form_of_evaluator

        return p._form() if type(p) is Recurrence else form_of_evaluator(p)
    if callable(p):
        raise TypeError(
            f"p is a {type(p).__name__}, not a polynomial; "
            "an evaluator needs a `degree` and an `evaluate` method, "
            "and aberth.Recurrence(f) makes one from a function"
        )
    return None


def _from_numpy(p: Any) -> Form:
    from aberth.forms.series.chebyshev import Chebyshev
    from aberth.forms.series.families import RECURRENCES, Variable
    from aberth.forms.series.form import Series

    family = next((name for name in RECURRENCES if isinstance(p, getattr(np.polynomial, name))), "")
    if not family:
        raise TypeError(f"the basis of a {type(p).__name__} is not one of numpy.polynomial's")
    vector, variable = Vector.of(p.coef, "coef"), Variable.mapping(p.domain, p.window)
    if family == "Polynomial" and variable.is_identity:
        return from_monomials(vector)
    return (Chebyshev if family == "Chebyshev" else Series)(vector, variable, family)


def from_terms(terms: Mapping[Any, Any]) -> Form:
    """The polynomial {power: coefficient}."""
    powers = [_power(key) for key in terms]
    if len(set(powers)) < len(powers):
        raise ValueError("two keys stand for the same power")
    vector = Vector.of(list(terms.values()), labels=powers)
    support = vector.support()
    if not support.size:
        return Monomial(vector)
    kept = [powers[index] for index in support]
    check_degree(max(kept))
    order = np.argsort(kept)
    return _from_support(np.array(kept, np.int64)[order], vector[support[order]])


def _power(key: Any) -> int:
    try:
        # SymPy's and python-flint's dicts of terms have keys such as (2,).
        power = operator.index(key[0] if isinstance(key, tuple) and len(key) == 1 else key)
    except TypeError:
        raise TypeError(f"a power must be an integer, not {key!r}") from None
    if power < 0:
        raise ValueError("a power must not be negative")
    return power
