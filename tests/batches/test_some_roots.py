"""Batches for ``real_roots`` and ``count``, against exact roots on and beside the borders."""

from fractions import Fraction

import dask.array
import numpy as np
import pytest
import xarray
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from oracles import assert_close, precision, reference_roots
from scipy import signal

from aberth import Box, Disc, HalfPlane, Interval, count, real_roots, roots
from aberth.lowdegree.intervals import interval_roots
from aberth.lowdegree.stability import stable_counts

INF, NAN = np.inf, np.nan


@pytest.fixture
def compiled_only(monkeypatch):
    for name in "_real_roots_of_row", "_count_of_row":
        monkeypatch.setattr(f"aberth.api.regions.{name}", lambda *a: pytest.fail(f"{a[-1]} alone"))


def true_real_roots(row, a, b):
    """From python-flint, for ends that are no roots unless they are exact as balls."""
    with precision(300):
        a, b = (arb(x) if abs(x) == INF else arb(fmpq(*x.as_integer_ratio())) for x in (a, b))
        xs = [z.real for z in reference_roots(row, 300) if z.imag.is_zero()]
        return sorted(float(x) for x in xs if not (x < a or x > b))


def check_rows(rows, a, b, found):
    for row, got in zip(rows, found, strict=True):
        expected = true_real_roots(row, a, b)
        assert_close(got[: len(expected)], expected, rtol=2.3e-16)
        assert np.isnan(got[len(expected) :]).all()


@settings(max_examples=60)
@given(
    st.sampled_from([1, 2, 3, 4, 7, 15]),
    st.sampled_from([(0, 1), (-INF, INF), (0, INF), (-INF, -0.3), (-2, 0.1), (1e-3, 1e30), (1, 1)]),
    st.integers(0, 2**32),
)
def test_real_roots_of_rows_of_every_kind(degree, interval, seed):
    rng = np.random.default_rng(seed)
    beside = 1 + rng.integers(-2, 3, (4, degree)) * 2.0 ** -rng.integers(10, 53, (4, degree))
    rows = [
        *rng.normal(size=(5, degree + 1)),
        *rng.normal(size=(4, degree + 1)) * 10 ** rng.uniform(-20, 20, (4, degree + 1)),
        *rng.normal(size=(2, degree + 1)) * [[1e-305], [1e305]],
        *map(np.poly, rng.uniform(-0.5, 1.5, (4, degree))),
        *map(np.poly, rng.choice([1, 0.1, -0.3, -2, 0.5], (4, degree)) * beside),
        *map(np.poly, rng.integers(-2, 3, (3, degree))),
        *np.c_[rng.integers(-1, 2, (4, degree)), rng.integers(1, 3, 4)],
    ]
    rows = np.array(rows)[: 26 if degree < 8 else 15]
    found = real_roots(rows, interval=interval)
    check_rows(rows, *interval, found)
    assert real_roots(rows[::-1], interval=interval)[::-1].tobytes() == found.tobytes()
    for row, expected in zip(rows, found, strict=True):
        assert_close(real_roots(row, interval=interval), expected[expected == expected], rtol=3e-16)


def expanded(points):
    """The coefficients, if they are doubles, of the polynomial with these exact roots."""
    p = np.array([Fraction(1)], object)
    for x, y in points:
        if y >= 0:
            p = np.convolve(p, np.array([1, -2 * x, x * x + y * y] if y else [1, -x], object))
    return p.astype(float) if all(Fraction(float(a)) == a for a in p) else None


def margins(region, x, y):
    """Exact numbers, all negative inside the region, of which the largest is 0 on its border."""
    if isinstance(region, Interval):
        return [1] if y else [Fraction(region.a) - x, x - Fraction(region.b)]
    if isinstance(region, Disc):
        u, v, radius = map(Fraction, (region.centre.real, region.centre.imag, region.radius))
        return [(x - u) ** 2 + (y - v) ** 2 - radius**2]
    if isinstance(region, HalfPlane):
        at = Fraction(region.at)
        return [{"left": x - at, "right": at - x, "lower": y - at, "upper": at - y}[region.side]]
    (a, c), (b, d) = (map(Fraction, (z.real, z.imag)) for z in (region.corner, region.opposite))
    return [a - x, x - b, c - y, y - d]


NEAR_ONE = 1 + Fraction(1, 10**30)
REGIONS = [
    *(Interval(0, 1), Interval(-0.5, -0.5), Interval(-1 / NEAR_ONE, NEAR_ONE)),
    *(Disc(), Disc(0, 1.25), Disc(0.5 + 0.5j, 0.5), Disc(0, NEAR_ONE), Disc(0, 1 / NEAR_ONE)),
    *(HalfPlane("left"), HalfPlane("upper"), HalfPlane("right", 1), HalfPlane("lower", 0.75)),
    *(HalfPlane("right", NEAR_ONE), Box(-1 - 0.5j, 1j), Box(0, 1), Disc(1j, 0)),
]
quarters = st.sampled_from([0, 0, 1, 1, 0.5, 0.75]).map(Fraction)
nudges = st.sampled_from([0, 0, 0, 2.0**-12, -(2.0**-25), 2.0**-50, -(2.0**-51)]).map(Fraction)
points = st.tuples(quarters, st.sampled_from([1, -1]), nudges, quarters)


@pytest.mark.parametrize("region", REGIONS, ids=lambda region: repr(region)[:30])
@settings(max_examples=8)
@given(st.lists(st.lists(points, min_size=1, max_size=3), min_size=10, max_size=10))
def test_roots_on_and_beside_the_border(region, polynomials):
    rows, expected, reals = [[0] * 6 + [1]], [(0, 0, 0)], [[]]
    for factors in polynomials:
        truth = [(sign * x + nudge, y) for x, sign, nudge, y in factors]
        truth += [(x, -y) for x, y in truth if y]
        if (p := expanded(truth)) is not None:
            worst = [max(margins(region, x, y)) for x, y in truth]
            rows.append(np.r_[np.zeros(7 - p.size), p])
            expected.append(tuple(sum(np.sign(m) == s for m in worst) for s in (-1, 0, 1)))
            reals.append(sorted(float(x) for (x, _), m in zip(truth, worst, strict=True) if m <= 0))
    assert list(zip(*count(rows, region), strict=True)) == expected
    assert list(zip(*count(1j * np.array(rows), region), strict=True)) == expected
    assert [count(row, region) for row in rows] == expected
    if isinstance(region, Interval):
        assert [row[row == row].tolist() for row in real_roots(rows, interval=region)] == reals


def test_oscillators_are_counted_exactly(compiled_only, rng):
    mass, stiffness = rng.uniform(0.1, 10, (2, 1000))
    damping = rng.choice([0, 1e-20, -1e-20, 0.3, -0.3], 1000)
    found = count(np.array([mass, damping, stiffness]), HalfPlane("left"), axis=0)
    assert_array_equal(found, [2 * (damping > 0), 2 * (damping == 0), 2 * (damping < 0)])
    coupled = np.c_[mass, 0 * mass, 50 + stiffness, 0 * mass, stiffness]
    assert (count(coupled, HalfPlane("left")).on == 4).all()


def test_a_rounded_product_is_placed_by_hurwitzs_rule(compiled_only, rng):
    a, k = rng.uniform(0.1, 10, (2, 300))
    excess = np.array(
        [Fraction(x) * Fraction(y) - Fraction(x * y) for x, y in zip(a, k, strict=True)]
    )
    found = count(np.c_[np.ones(300), a, k, a * k], HalfPlane("left"))
    assert_array_equal(found.outside, 2 * (excess < 0))


def test_biquads_are_counted_exactly(compiled_only, rng):
    middle, last = rng.uniform(-1.99, 1.99, 1000), 1 + rng.integers(-1, 2, 1000) * 2.0**-52
    found = count(np.c_[np.ones(1000), middle, last], Disc())
    assert_array_equal(found, [2 * (last < 1), 2 * (last == 1), 2 * (last > 1)])
    sections = signal.butter(8, [0.1, 0.3], "bandpass", output="sos")
    assert (count(sections[:, :3], Disc()).on == 2).all()
    assert (count(sections[:, 3:], Disc()).inside == 2).all()
    assert count([[1, -1.5, 0.5]], Disc()) == (1, 1, 0)


def test_cash_flows_need_no_other_root(rng):
    flows = np.c_[np.full(40, -2e4), rng.normal(100, 50, (40, 359)), np.full(40, 100)]
    flows[:, 7] = 0
    found = np.empty((40, 360))
    assert not interval_roots(flows[:, ::-1], (0.0, 0.0, INF, INF), found).any()
    assert np.isnan(found[:, 1:]).all()
    for row, x in zip(flows, found[:, 0], strict=True):
        with precision(200):
            below, above = (
                np.polyval(list(map(arb, row[::-1])), arb(y)) for y in np.nextafter(x, [0, 9])
            )
        assert below < 0 < above
    assert real_roots(flows[3], interval=(0, INF), ascending=True).tolist() == [found[3, 0]]


def test_the_search_settles_ordinary_rows(rng):
    for degree in 4, 60:
        rows, found = rng.normal(size=(300, degree + 1)), np.empty((300, degree))
        assert not interval_roots(rows, (-INF, -INF, INF, INF), found).any()
        every = roots(rows)
        assert_array_equal(found, np.sort(np.where(every.imag == 0, every.real, NAN)))


def test_rows_without_roots_and_rows_that_are_not_finite():
    rows = [[1, -3, 2], [0, 0, 0], [0, 0, 5], [1, NAN, 1], [0, 1, 0], [INF, 1, 1]]
    for same in np.array(rows), np.array(rows, object), np.array(rows, complex):
        with pytest.warns(RuntimeWarning, match="2 of 6 rows.*counts are -1"):
            assert count(same, Disc()).inside.tolist() == [0, -1, 0, -1, 1, -1]
        with pytest.warns(RuntimeWarning, match="2 of 6 rows.*roots are NaN"):
            assert_array_equal(real_roots(same)[:, 0], [1, NAN, NAN, NAN, 0, NAN])
    assert count(np.ones((2, 0, 3)), Disc()).on.shape == (2, 0)


def test_exact_and_complex_rows():
    large = [[1, -(2**31), 2**60 - 1]]
    assert real_roots(np.array(large), interval=(0, 2**30)).tolist()[0][0] == 2**30 - 1
    assert count(np.array(large), Interval(0, 2**30 - 1)) == (0, 1, 1)
    assert real_roots([["3", "-1"], ["10", "-1"]], interval=("0.1", "1/3")).tolist() == [
        [1 / 3],
        [0.1],
    ]
    rows = [np.poly([1j, 2]), np.poly([1j, 1j]), np.convolve([1, 1j], [3, -1])]
    assert_array_equal(real_roots(rows), [[2, NAN], [NAN, NAN], [1 / 3, NAN]])


def test_any_dimension_on_dask_and_under_xarray(rng):
    stack = rng.integers(-3, 4, (5, 4, 6))
    rows = np.moveaxis(stack, 1, -1).reshape(30, 4)
    hits, counts = real_roots(rows, interval=(0, 1)).reshape(5, 6, 3), count(rows, Disc())
    counts = np.reshape(counts, (3, 5, 6))
    for p in stack, dask.array.from_array(stack, 2):
        found, counted = real_roots(p, interval=(0, 1), axis=1), count(p, Disc(), axis=1, threads=2)
        assert type(found) is type(counted.on) is type(p)
        assert_array_equal(np.asarray(found), np.moveaxis(hits, -1, 1), strict=True)
        assert_array_equal([np.asarray(part) for part in counted], counts, strict=True)

    labelled = xarray.DataArray(stack, dims=["x", "power", "y"])
    for data, options in [
        (labelled, {}),
        (labelled.chunk(x=2), {"dask": "allowed"}),
        (labelled.chunk(x=2), {"dask": "parallelized"}),
    ]:

        def apply(function, outputs, data=data, options=options, **keywords):
            dims = {"input_core_dims": [["power"]], "output_core_dims": outputs}
            if outputs[0]:
                dims["dask_gufunc_kwargs"] = {"output_sizes": {"root": 3}}
            return xarray.apply_ufunc(function, data, kwargs=keywords, **dims, **options)

        assert_array_equal(apply(roots, [["root"]]), roots(rows).reshape(5, 6, 3))
        assert_array_equal(apply(real_roots, [["root"]], interval=(0, 1)), hits)
        assert_array_equal([part.values for part in apply(count, [[]] * 3, region=Disc())], counts)


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5, 12])
def test_stability_tables_agree_with_the_roots(degree, rng):
    rows = rng.normal(size=(203, degree + 1)) * 10.0 ** rng.integers(-200, 200, (203, 1))
    every = roots(rows)
    assert_array_equal(stable_counts(rows, True), (abs(every) < 1).sum(axis=1))
    assert_array_equal(stable_counts(rows, False), (every.real < 0).sum(axis=1))
    assert_array_equal(count(rows, HalfPlane("right")).inside, (every.real > 0).sum(axis=1))


@pytest.mark.parametrize(
    ("region", "factor"), [(Disc(), [1, -1.25, 1]), (HalfPlane("left"), [1, 0, 3])]
)
def test_rounding_in_a_table_never_hides_a_root_on_the_border(region, factor, rng):
    rows = np.array([np.convolve(factor, row) for row in rng.integers(1, 999, (2000, 4))])
    assert np.isnan(stable_counts(rows, region == Disc())).all()
    assert (count(rows[:5], region).on == 2).all()
