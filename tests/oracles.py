"""Independent answers from python-flint, and the checks that several test files share."""

from contextlib import contextmanager
from fractions import Fraction
from functools import partial

import flint
import numpy as np
from flint import acb, acb_poly, arb, fmpq, fmpq_poly
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

assert_close = partial(np.testing.assert_allclose, equal_nan=False)


@contextmanager
def precision(bits):
    previous, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = previous


def reference_roots(descending, bits=200):
    """Balls for all the roots, with multiplicity. Complex input must have simple roots."""
    ascending = list(descending)[::-1]
    with precision(bits):
        if any(isinstance(a, complex) for a in ascending):
            poly = acb_poly([acb(complex(a)) for a in ascending])
            return poly.roots(tol=2.0 ** (50 - bits), maxprec=20 * bits)
        ratios = (Fraction(a.item() if isinstance(a, np.generic) else a) for a in ascending)
        poly = fmpq_poly([fmpq(*ratio.as_integer_ratio()) for ratio in ratios])
        return [root for root, copies in poly.complex_roots() for _ in range(copies)]


def nearby_roots(descending, centres):
    """For each centre, a ball around the root that Newton's method reaches from it.

    A disc of radius n·|p/p′| holds a root. This serves where finding all the roots is too slow.
    """
    poly = acb_poly([acb(complex(a)) for a in descending[::-1]])
    with precision(256):
        p, slope, balls = _pieces(poly), _pieces(poly.derivative()), []
        for z in map(acb, centres):
            for _ in range(12):
                step = _value(p, z) / _value(slope, z)
                if (radius := poly.degree() * abs(step)) < 1e-20 * abs(z):
                    break
                z = (z - step).mid()
            else:
                raise AssertionError(f"Newton's method did not converge near {z}")
            balls.append(z + acb(arb(0, radius), arb(0, radius)))
    return balls


def disc_meets(centre, radius, ball):
    """Whether a disc meets the oracle's ball, which may be the wider. Never so for NaN."""
    if radius == np.inf:
        return not np.isnan(centre)
    distance = abs(ball - acb(centre))
    return distance.is_finite() and distance.lower() <= radius


def assert_radii_hold(solution, truth):
    """The balls ``truth`` must pair one to one with the discs of ``solution``."""
    roots, radii = solution.roots, solution.radii
    assert len(truth) == roots.size
    rough = np.array([complex(ball) for ball in truth])
    distances, rounding = np.abs(roots[:, None] - rough), 3e-16 * np.abs(rough)
    near = distances <= radii[:, None] * 1.001 + rounding
    with precision(300):
        for i, j in np.argwhere(near & (distances > radii[:, None] * 0.999 - rounding)):
            near[i, j] = disc_meets(roots[i], radii[i], truth[j])
    assert (maximum_bipartite_matching(csr_array(near)) >= 0).all()


def exact_sums(descending, z, exponents=None):
    """For each point: p, p′, Σ|a_k||z|^k and its derivative. ``exponents`` scale the a_k."""
    ascending = [acb(complex(a)) for a in descending[::-1]]
    with precision(256):
        if exponents is not None:
            ascending = [
                a * arb(2) ** int(e) for a, e in zip(ascending, exponents[::-1], strict=True)
            ]
        polys = [acb_poly(ascending), acb_poly([abs(a) for a in ascending])]
        polys += [poly.derivative() for poly in polys]
        p, mass, slope, slope_mass = map(_pieces, polys)
        return [
            (
                _value(p, x),
                _value(slope, x),
                _value(mass, abs(x)).real,
                _value(slope_mass, abs(x)).real,
            )
            for x in (acb(complex(point)) for point in z)
        ]


def _pieces(poly):
    coefficients = poly.coeffs()
    return [acb_poly(coefficients[k : k + 64]) for k in range(0, len(coefficients), 64)]


def _value(pieces, x):
    # Horner on rectangular balls loses half a bit a term, so it runs on short pieces only.
    return sum((piece(x) * x ** (64 * k) for k, piece in enumerate(pieces)), acb(0))


def assert_bounds_hold(evaluation, sums, *, error, bound):
    """True errors must be within the bounds given, and under ``error`` · Σ|a_k||z|^k.

    The bound on p must itself be under ``bound`` times that sum. A comparison of balls is true only
    where it is certain, so NaN fails each of these.
    """
    assert len(sums) == len(evaluation.value)
    with precision(256):
        for i, (value, slope, mass, _) in enumerate(sums):
            scale = arb(2) ** int(evaluation.exponent[i])
            miss = abs(acb(evaluation.value[i]) * scale - value)
            assert miss <= evaluation.error[i] * scale, i
            assert miss <= error * mass + 2.0**-51 * abs(value), (i, miss / mass)
            if bound < np.inf:
                assert evaluation.error[i] * scale <= bound * mass + 2.0**-49 * abs(value), i
            slope_miss = abs(acb(evaluation.derivative[i]) * scale - slope)
            assert slope_miss <= evaluation.derivative_error[i] * scale, i
            assert np.isfinite([evaluation.error[i], evaluation.derivative_error[i]]).all(), i
