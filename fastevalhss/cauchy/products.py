"""The coefficients of a polynomial from its roots."""

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arguments import as_vector
from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, Floats, Ints, ldexp
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.doubled import doubled_times_plus, scaled
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients
from fastevalhss.core.helptext import public
from fastevalhss.core.kernels import jit
from fastevalhss.core.rows import get, get_doubled, put, put_doubled
from fastevalhss.core.safe_complex import split_exponent
from fastevalhss.core.simd import LANES, maximum, power_of_two, select, splat
from fastevalhss.core.threads import thread_count

_SAFE_DEGREE = 45  # Cancellation costs at most about a bit a root, and double-double spares 53.
_QUADRATIC_DEGREE = 8192  # Up to here, multiplying out takes a fraction of a second.
_GOLDEN = (5**0.5 - 1) / 2


@public
def from_roots(
    r: ArrayLike, *, leading: complex = 1, ascending: bool = False, threads: int | None = None
) -> Array:
    """Compute the coefficients of leading · Π (x − r[j]), as `numpy.poly` does but stably.

    Parameters
    ----------
    r : 1-D array_like
        The roots: finite, and in any order.
    leading : complex, optional
        The top coefficient.
    ascending : bool, optional
        Whether to put the constant term first, and not the highest power.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Returns
    -------
    ndarray
        The coefficients: real if `leading` is real and the roots come in exact conjugate pairs.

    Warns
    -----
    RuntimeWarning
        If a coefficient overflows. Only one that is itself too large does.

    Notes
    -----
    The error is about n · 2^−53 of the largest coefficient, or less. Up to degree 8192 the
    factors are multiplied out in double-double, so that small coefficients are as a rule
    correctly rounded too.

    Examples
    --------
    >>> from fastevalhss import from_roots
    >>> from_roots([1, 2, 3])
    array([ 1., -6., 11., -6.])
    >>> from_roots([1j, -1j], leading=2)
    array([2., 0., 2.])
    """
    roots = np.sort(as_vector(r, "r", empty=True).astype(np.complex128))
    if np.ndim(leading):
        raise ValueError(f"leading must be one number, but has shape {np.shape(leading)}")
    top, threads = as_vector(leading, "leading"), thread_count(threads)
    real = not top.imag.any() and np.array_equal(roots, np.sort(roots.conj()))

    coefficients = np.zeros(roots.size + 1, np.complex128)
    roots = roots[roots != 0]
    coefficients[: roots.size + 1] = _expand(roots, Coefficients.of(top), real, threads)
    coefficients[0] = top[0]
    if not np.isfinite(coefficients).all():
        message = "some coefficients overflow double precision; pass a smaller `leading`"
        warn_caller(message, RuntimeWarning)
    ordered = coefficients[:: -1 if ascending else 1]
    return (ordered.real if real else ordered) + 0.0  # A fresh array, with no −0.


def _expand(roots: Complexes, top: Coefficients, real: bool, threads: int) -> Complexes:
    n = roots.size
    if n <= _SAFE_DEGREE:
        return ldexp(*_multiply_out(roots, top))
    sampled, exponent = _from_samples(roots, top, real, threads)
    if n > _QUADRATIC_DEGREE:
        return ldexp(sampled, exponent)
    # Multiplying out is better for small coefficients, but no order of the factors is safe from
    # cancellation. Sampling is safe, so it vouches for each coefficient or replaces it.
    mantissas, exponents = _multiply_out(roots, top)
    noise = 8 * n * ROUNDOFF * np.linalg.norm(sampled)
    agree = np.abs(ldexp(mantissas, exponents - exponent) - sampled) <= noise
    return np.where(agree, ldexp(mantissas, exponents), ldexp(sampled, exponent))


def _from_samples(
    roots: Complexes, top: Coefficients, real: bool, threads: int
) -> tuple[Array, int]:
    """Coefficients and their common exponent, by an FFT of the product at roots of unity."""
    n = roots.size
    size = 1 << n.bit_length()
    steps = np.arange(size // 2 + 1) if real else np.fft.fftfreq(size, 1 / size)
    knots = np.exp(-2j * np.pi / size * steps)
    # The shift brings the largest doubles within the plan's range.
    poles, knots = ldexp(roots, -4), ldexp(knots, -4)
    products = CauchyPlan(poles, threads=threads).products(knots)
    nonzero = ~np.isin(knots, poles)  # The plan leaves out a factor that is 0.
    exponent = int(products.exponent[nonzero].max())
    samples = ldexp(products.mantissa * nonzero, products.exponent - exponent) * top.mantissas
    coefficients = np.fft.irfft(samples, size) if real else np.fft.ifft(samples)
    return coefficients[n::-1], exponent + 4 * n + int(top.exponents[0])


def _multiply_out(roots: Complexes, top: Coefficients) -> tuple[Complexes, Ints]:
    """Mantissas and exponents of the coefficients, highest power first."""
    # Striding through the angles by the golden ratio spreads the roots of every partial product
    # around the origin like the whole set, which keeps its coefficients small.
    n = roots.size
    ranks = np.argsort(np.argsort(np.arange(n) * _GOLDEN % 1))
    factors = Coefficients.of(-roots[np.argsort(np.angle(roots), kind="stable")[ranks]])
    table = np.zeros((5, n + 1 + LANES))
    table[4] = ZERO_EXPONENT
    table[[0, 1, 4], 1] = top.mantissas[0].real, top.mantissas[0].imag, top.exponents[0]
    _multiply_factors(factors.mantissas, factors.exponents, table)
    re, im, _, _, exponents = table[:, 1 : n + 2]
    return re + 1j * im, exponents.astype(np.int64)


@jit(table=2)
def _multiply_factors(mantissas: Complexes, exponents: Ints, table: Floats) -> None:
    """Multiply by each x + mantissa · 2^exponent: a_k ← a_k + mantissa · 2^exponent · a_{k−1}.

    Column k + 1 of ``table`` holds a_k, as a complex double-double and an exponent.
    """
    zero = splat(0.0)
    for j in range(mantissas.size):
        factor = splat(mantissas[j].real), splat(mantissas[j].imag), zero, zero
        for column in range(2 + j - j % LANES, 1, -LANES):
            own = get(table, 4, column)
            carried = get(table, 4, column - 1) + exponents[j]
            common = maximum(own, carried)
            previous = scaled(get_doubled(table, 0, column - 1), power_of_two(carried - common))
            current = scaled(get_doubled(table, 0, column), power_of_two(own - common))
            parts = doubled_times_plus(previous, factor, current)
            re, im, shift = split_exponent(parts[0], parts[1])
            scale = power_of_two(-shift)
            put_doubled(table, 0, column, (re, im, parts[2] * scale, parts[3] * scale))
            put(table, 4, column, select(abs(re) + abs(im) > 0.0, common + shift, ZERO_EXPONENT))
