"""``polyval``: one evaluation, by whichever method is quickest."""

from functools import partial
from typing import Any

import numpy as np

from fastevalhss.core.arguments import as_count, as_doubles, as_tolerance
from fastevalhss.core.arrays import WHOLE_LIMIT, Array, Floats
from fastevalhss.core.coefficients import GivenCoefficients
from fastevalhss.core.doubled import times_plus
from fastevalhss.core.helptext import public
from fastevalhss.core.kernels import jit
from fastevalhss.core.simd import WIDE, fma, load_wide, splat_wide, store, total
from fastevalhss.core.threads import run_chunks, thread_count
from fastevalhss.evaluation.broadcast import broadcast_values, stacked
from fastevalhss.evaluation.digits import exact_points, values_to_digits, warn_if_rounding_ruined
from fastevalhss.evaluation.evaluators import NAMED, OneShotHSS
from fastevalhss.evaluation.names import METHODS

_PLAIN_DEGREE = 256  # Up to here bare Horner is the quickest, and its errors stay small.
_PIECE_TERMS = 1 << 22
_BATCH = 2 * WIDE


@public
def polyval(
    p: Any,
    z: Any,
    *,
    digits: int | None = None,
    method: str = "auto",
    tol: float | None = None,
    ascending: bool = False,
    axis: int = 0,
    threads: int | None = None,
) -> Any:
    """Evaluate a polynomial, as `numpy.polyval` does but in near-linear time.

    Parameters
    ----------
    p : array_like or polynomial
        The coefficients, highest power first, or a NumPy, python-flint or SymPy polynomial in
        powers of z. They are rounded to 53 bits, but may lie beyond the range of doubles.
        An array of two or more dimensions holds many polynomials, which are broadcast against `z`;
        one that is not finite gives NaN. A Dask array gives a lazy Dask array.
    z : array_like
        The points. NaN gives NaN, and infinity gives the polynomial's limit.
    digits : int, optional
        From 1 to 15: each value is right to that many digits, whatever cancels. `p` and `z` are
        then taken exactly, not rounded. For more digits, use ``HSS(p).balls``.
    method : {"auto", "horner", "hss", "one-level"}, optional
        The evaluator. "auto" chooses by cost.
    tol : float, optional
        The accuracy, relative to Σ|a_k||z|^k. None means full double accuracy; a larger value
        saves time.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    axis : int, optional
        The axis of the coefficients in `p`.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Returns
    -------
    ndarray or scalar
        p(z), in the shape of `z`: float64 if `p` and `z` are real, else complex128. Its error is
        a small multiple of tol · Σ|a_k||z|^k.

    Warns
    -----
    RuntimeWarning
        If rounding `p` to doubles is found to leave a value with no correct digit.

    See Also
    --------
    HSS : Prepares a polynomial once, for many calls.

    Examples
    --------
    >>> from fastevalhss import polyval
    >>> polyval([1, 0, -2], [0, 1, 3])
    array([-2., -1.,  7.])
    >>> polyval([[1, 0, -2], [1, 1, 1]], 3, axis=1)
    array([ 7., 13.])

    With `digits`, nothing cancels, here in (z − 1)³:

    >>> print(f"{polyval([1, -3, 3, -1], '1.000001', digits=15):.14e}")
    1.00000000000000e-18

    Nothing overflows on the way:

    >>> print(round(polyval([10**400, 0, 0], 1e-200), 12))
    1.0
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    tolerance = as_tolerance(tol)
    if digits is not None:
        _check_digits(digits, tol)
    if threads is not None:
        thread_count(threads)
    if isinstance(z, np.poly1d):
        return np.polyval(p[::-1] if ascending else p, z)  # A composition, not an evaluation.
    if (many := stacked(p, axis)) is not None:
        if digits and not hasattr(z, "dask") and exact_points(z).dtype == object:
            raise TypeError("with digits and many polynomials, z must hold floats")
        options: Any = {"digits": digits} if digits else {"tol": tolerance}
        one = partial(polyval, method=method, threads=threads, **options)
        plain_degree = _PLAIN_DEGREE if method == "auto" and not digits else -1
        many = many[::-1] if ascending else many
        return broadcast_values(many, z, one, plain_degree, thread_count(threads))
    points = exact_points(z) if digits else as_doubles(z, "z", masked=True)
    values = None
    if method == "auto" and not digits and (doubles := _short_doubles(p, ascending)) is not None:
        values = _plain(doubles, points, threads)
    if values is None:
        kind: Any = NAMED.get(method, OneShotHSS)
        accuracy = {} if method == "horner" else {"tol": tolerance}
        evaluator = kind(GivenCoefficients.of(p, ascending), threads=threads, **accuracy)
        values = values_to_digits(evaluator, points, digits) if digits else evaluator(points)
        if not digits and tol is None:
            warn_if_rounding_ruined(evaluator, points, values)
        if _is_complex_array(p):
            values = np.asarray(values, np.complex128)[()]
    mask = getattr(z, "_mask", None) if isinstance(z, np.ndarray) else None
    return values if mask is None else np.ma.array(values, mask=mask.copy())


def _check_digits(digits: Any, tol: float | None) -> None:
    if (as_count(digits, "digits", bools=False) or 0) > 15:
        raise ValueError(f"a double holds 15 digits, not {digits}; use HSS(p).balls(z, {digits})")
    if tol is not None:
        raise ValueError("give either digits or tol, not both")


def _is_complex_array(p: Any) -> bool:
    return isinstance(p, np.ndarray | list | tuple) and np.iscomplexobj(p)


def _short_doubles(p: Any, ascending: bool) -> Array | None:
    """The coefficients, highest power first, if they are few and of a machine type."""
    if type(p) not in (np.ndarray, list, tuple) or getattr(p, "ndim", 1) != 1:
        return None
    try:
        array = np.asarray(p) if 0 < len(p) <= _PLAIN_DEGREE + 1 else None
    except ValueError:
        return None
    if array is None or array.ndim != 1 or array.dtype.char not in "?bhilqBHILQefdFD":
        return None
    if array.dtype.char in "lqLQ" and max(map(abs, array.tolist())) >= WHOLE_LIMIT:
        return None  # They will be rounded, which the long way checks.
    return array[::-1] if ascending else array


def _plain(p: Array, points: Array, threads: int | None) -> Any:
    """Bare Horner, or None if it met the ends of the double range."""
    kind = np.complex128 if "c" in (p.dtype.kind, points.dtype.kind) else np.float64
    coefficients = p.astype(kind).view(np.float64)
    flat = points.ravel()
    if flat.dtype != kind or not flat.flags.carray:
        flat = flat.astype(kind)
    values = np.empty(flat.size, kind)
    parts, results, width = flat.view(np.float64), values.view(np.float64), values.itemsize // 8
    failures = []

    def evaluate(start: int, stop: int) -> None:
        piece, scratch = slice(width * start, width * stop), np.zeros(2 * _BATCH)
        if not _horner(coefficients, width, parts[piece], scratch, results[piece]):
            failures.append(start)

    chunk = _PIECE_TERMS // (p.size + 16)
    run_chunks(evaluate, flat.size, chunk, 1 if flat.size <= chunk else thread_count(threads))
    return None if failures else values.reshape(points.shape)[()]


@jit()
def _horner(p: Floats, width: int, z: Floats, scratch: Floats, values: Floats) -> bool:
    """``width`` is 2 for complex numbers as pairs. False if anything over- or underflows."""
    check = splat_wide(0.0)
    for start in range(0, z.size, _BATCH):
        count = min(z.size - start, _BATCH)
        first = second = splat_wide(0.0)
        if width == 1:
            for i in range(count):
                scratch[i] = z[np.uint64(start + i)]
            x, y = load_wide(scratch, 0), load_wide(scratch, WIDE)
            for a in p:
                first, second = fma(first, x, a), fma(second, y, a)
        else:
            for i in range(count // 2):
                scratch[i] = z[np.uint64(start + 2 * i)]
                scratch[WIDE + i] = z[np.uint64(start + 2 * i + 1)]
            x, y = load_wide(scratch, 0), load_wide(scratch, WIDE)
            for k in range(p.size // 2):
                a, b = splat_wide(p[np.uint64(2 * k)]), splat_wide(p[np.uint64(2 * k + 1)])
                first, second = times_plus((first, second), (x, y), (a, b))
        check = fma(first, 0.0, fma(second, 0.0, check))
        store(scratch, _BATCH, first)
        store(scratch, _BATCH + WIDE, second)
        if width == 1:
            for i in range(count):
                values[np.uint64(start + i)] = scratch[_BATCH + i]
        else:
            for i in range(count // 2):
                values[np.uint64(start + 2 * i)] = scratch[_BATCH + i]
                values[np.uint64(start + 2 * i + 1)] = scratch[_BATCH + WIDE + i]
    subnormal = False
    for a in p:
        subnormal |= (a != 0) & (not abs(a) > 2.0**-960)
    return total(check) == 0 and not subnormal
