"""``polyval`` of many polynomials at once."""

import dask.array
import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal
from oracles import assert_close

from fastevalhss import polyval


@pytest.mark.parametrize("options", [{}, {"method": "horner"}])
@pytest.mark.parametrize(
    ("many", "points"),
    [
        ((3,), ()),
        ((3,), (3,)),
        ((3, 1), (4,)),
        ((2, 3), (5, 1, 3)),
        ((0,), (1,)),
        ((1,), (70_000,)),
    ],
)
def test_broadcasts_as_numpy_does(many, points, options, rng):
    p, z = rng.normal(size=(6, *many)), rng.normal(size=points)
    for q, w in (p, z), (1j * p, z), (p, z + 1j), (p.round().astype(int), z):
        expected, mass = np.polyval(q, w), np.polyval(abs(q), abs(w))
        moved = np.moveaxis(q, 0, -1)
        for got in (
            polyval(q, w, **options),
            polyval(moved[..., ::-1], w, axis=-1, ascending=True, **options),
            polyval(dask.array.from_array(q, 2), dask.array.asarray(w), **options).compute(),
        ):
            assert (got.shape, got.dtype) == (expected.shape, expected.dtype)
            assert (abs(got - expected) <= 1e-14 * mass).all()


def test_long_polynomials_go_one_by_one(rng):
    p, z = rng.normal(size=(400, 2, 1)), rng.uniform(-1, 1, 50)
    assert_array_equal(polyval(p, z), [polyval(p[:, k, 0], z) for k in range(2)])


def test_each_polynomial_keeps_the_whole_range():
    rows = [[1e308, 1e308, -1e308], [5e-324, 0, 0], [0, -1, 3], [1, np.nan, 0], [1, 2, 3]]
    got = polyval(rows, [1, 1.1e150, np.inf, 1, 2], axis=1)
    assert_close(got[[0, 1, 2, 4]], [1e308, 5e-324 * 1.1e150**2, -np.inf, 11], rtol=1e-15)
    assert np.isnan(got[3])
    assert_close(polyval([[10**400, "1j"], [0, 0], [0, 1]], [1e-200, 2]), [1, 1 + 4j], rtol=1e-15)


def test_masks_and_refusals():
    assert polyval(np.ones((2, 2)), np.ma.array([1, 2], mask=[0, 1])).tolist() == [2, None]
    with pytest.raises(ValueError, match="masked"):
        polyval(np.ma.masked_equal([[1, 2], [3, 4]], 4), 1)
    with pytest.raises(ValueError, match="do not broadcast"):
        polyval(np.ones((3, 2)), np.ones(3))
    with pytest.raises(np.exceptions.AxisError):
        polyval([1, 2], 1, axis=1)


def test_dask_and_xarray(rng):
    assert polyval(dask.array.from_array([1, 0, -2], 2), 3).compute() == 7
    p = xarray.DataArray(rng.normal(size=(4, 3)), dims=["power", "x"])
    z = xarray.DataArray(rng.normal(size=5), dims=["t"])
    for data in p, p.chunk(x=2):
        options = {"input_core_dims": [["power"], []], "kwargs": {"axis": -1}, "dask": "allowed"}
        got = xarray.apply_ufunc(polyval, data, z, **options)
        assert (got.chunks is None) == (data.chunks is None)
        assert_close(got, np.polyval(p.values[..., None], z.values), rtol=1e-13)
