"""The steps from each format of a pickled object to the next.

Format 0 holds every attribute that an object had in version 0.1.0. Its private parts may arrive as
the stand-ins of ``legacy``, so they are read through ``vars`` or by position, and never called.
"""

from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]


def is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] in ("aberth", "fastevalhss")


def migrated(cls: type, state: State, number: int, current: int) -> State:
    """The state of format ``number``, in the ``current`` format."""
    if number > current:
        raise UnpicklingError(
            f"this {cls.__name__} was pickled by a newer version of aberth, in format {number}; "
            f"this version reads formats up to {current}, so upgrade it"
        )
    names = [base.__name__ for base in cls.__mro__ if is_ours(base)]
    for steps in _STEPS[number:current]:
        if name := next((name for name in names if name in steps), None):
            state = steps[name](state)
    return state


def _renamed(**old_names: str) -> Callable[[State], State]:
    return lambda old: {name: old[old_name] for name, old_name in old_names.items()}


def _solution(old: State) -> State:
    kept = "roots", "radii", "multiplicities", "clusters", "is_real", "converged", "evaluator"
    history = [(sweep.active, sweep.seconds) for sweep in old["history"]]
    return {name: old[name] for name in kept} | {"history": history, "discs": vars(old["_discs"])}


def _vector(old: State) -> State:
    values = old["values"]
    if values.dtype == object:
        values = [(tuple(real), tuple(imag)) for real, imag in values]
    return {"values": values, "texts": old["texts"]}


def _evaluator(old: State) -> State:
    terms = vars(old["_terms"])
    real, imag, exponents = terms["table"][:3, : terms["degree"] + 1]
    return {
        "mantissas": np.column_stack([real, imag]).ravel().view(complex),
        "exponents": exponents.astype(np.int64),
        "real": terms["real"],
        "rounding": terms["rounding"],
        "tol": old["_tolerance"],
        "threads": old["_threads"],
    }


def _toeplitz(old: State) -> State:
    terms, rows = old["_terms"], old["shape"][0]
    return {"c": terms[-rows:], "r": terms[-rows::-1]}


def _hankel(old: State) -> State:
    terms, rows = old["_terms"], old["shape"][0]
    return {"c": terms[:rows], "r": terms[rows - 1 :]}


def _confluent(old: State) -> State:
    jordan = vars(old["_jordan"])
    return {"s": old["s"], "multiplicities": jordan["sizes"][jordan["orders"] == 0]}


def _generated(*names: str) -> Callable[[State], State]:
    """The named attributes of a matrix and of its displacement."""
    return lambda old: {name: (old | vars(old["_displacement"]))[name] for name in names}


def _hss_matrix(old: State) -> State:
    # The leaf size was not kept. The last leaf is the largest, and gives the same tree.
    rows, columns = old["_leaves"][-1][:2]
    return {
        "s": vars(old["_s"])["values"],
        "t": vars(old["_t"])["values"],
        "F": old["_F"],
        "G": old["_G"],
        "tol": old["tol"],
        "leaf_size": (len(rows) + len(columns) + 1) // 2,
    }


# _STEPS[k] leads from format k to k + 1. A class takes the entry of its nearest base.
_STEPS: list[dict[str, Callable[[State], State]]] = [
    {
        "Solution": _solution,
        "Vector": _vector,
        "Secular": _renamed(a="_weights", b="_poles", real="real"),
        "Monomial": _renamed(ascending="vector"),
        "Sparse": _renamed(powers="powers", vector="vector"),
        "Series": _renamed(ascending="vector", variable="variable", family="family"),
        "Mandelbrot": _renamed(degree="degree"),
        "Horner": _evaluator,
        "HSS": _evaluator,
        "Toeplitz": _toeplitz,
        "Circulant": _renamed(c="_column", f="f"),
        "Hankel": _hankel,
        "Vandermonde": lambda old: {"s": old["s"], "columns": old["shape"][1]},
        "ConfluentVandermonde": _confluent,
        "ToeplitzLike": _generated("F", "G", "e", "f"),
        "HankelLike": _generated("F", "G", "e", "f"),
        "VandermondeLike": _generated("s", "F", "G", "e"),
        "CauchyLike": _generated("s", "t", "F", "G"),
        "Generated": _generated("A", "B", "F", "G"),
        "HSSMatrix": _hss_matrix,
        "Reflected": _renamed(base="_base", conjugate="_conjugate"),
        "Sum": _renamed(left="_left", right="_right"),
        "Product": _renamed(left="_left", right="_right"),
        "Scalar": lambda old: {"factor": old["_factor"], "size": old["shape"][0]},
        "Multiplier": lambda old: {"linear": old["_linear"], "size": old["shape"][0]},
        "Grid": _renamed(n="_n", corner="_corner"),
        "Factorization": _renamed(matrix="_matrix"),
        "LeastSquares": _renamed(matrix="_matrix"),
    },
    {
        "_Prepared": lambda old: old | {"exact": None, "log_radii": None},
        "Solution": lambda old: old | {"polynomial": None, "floats": False},
    },
]
