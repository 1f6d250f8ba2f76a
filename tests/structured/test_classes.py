"""Every class, operation and map against the dense matrix."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import LinearOperator, gmres
from structured.samples import ANY_SHAPE, KINDS, Sampler, assert_close, backward_error

import fastevalhss as fh
from fastevalhss.linalg.dense import DenseInverse
from fastevalhss.structured.matrix import LU_ORDER

SIZES = st.sampled_from([1, 2, 3, 4, 7, 9])
SAMPLERS = st.builds(Sampler, st.integers(0, 2**32), st.booleans())
LARGE = 709  # A prime above the crossover.
TARGETS = {
    "toeplitz": fh.ToeplitzLike,
    "hankel": fh.HankelLike,
    "vandermonde": fh.VandermondeLike,
    "cauchy": fh.CauchyLike,
}
few = settings(max_examples=6)


def assert_is(matrix, dense, tol=1e-11):
    """The matrix has the dense one's entries, and a generator that fits them."""
    assert_close(matrix.toarray(), dense, tol)
    assert matrix.dtype == dense.dtype
    (A, B), (F, G) = matrix.operators, matrix.generator
    scale = np.abs(dense).max() * (1 + abs(A).max() + abs(B).max())
    assert np.abs(A @ dense - dense @ B - F @ G.T).max() <= tol * scale


@pytest.mark.parametrize("kind", KINDS)
@few
@given(SAMPLERS, SIZES, SIZES)
def test_entries_products_and_reflections(kind, sampler, m, n):
    matrix, dense = getattr(sampler, kind)(m, n)
    assert isinstance(matrix, LinearOperator)
    reflections = (matrix.T, dense.T), (matrix.H, dense.conj().T), (matrix.H.T, dense.conj())
    for M, D in (matrix, dense), *reflections:
        assert_is(M, D)
        x, y = sampler.normal(D.shape[1]), Sampler(0, real=False).normal(len(D), 2)
        assert_close(M @ x, D @ x)
        assert (M @ x).dtype == D.dtype
        assert_close(M.rmatmat(y), D.conj().T @ y)
        assert_close(y.T @ M, y.T @ D)


@pytest.mark.parametrize("kind", KINDS)
@few
@given(SAMPLERS, SIZES)
def test_solve_and_inverse(kind, sampler, n):
    matrix, dense = getattr(sampler, kind)(n, n)
    b, tol = sampler.normal(n), 1e-12 * np.linalg.cond(dense)
    for M, D in (matrix, dense), (matrix.H, dense.conj().T):
        x = M.solve(b)
        assert x.dtype == D.dtype
        assert_close(x, np.linalg.solve(D, b), tol)
        assert_is(M.inv(), np.linalg.inv(D), tol)


@pytest.mark.parametrize("kind", KINDS)
@few
@given(SAMPLERS, SIZES, SIZES)
def test_least_squares(kind, sampler, m, n):
    matrix, dense = getattr(sampler, kind)(m, n)
    b = sampler.normal(len(dense), 2)
    assert_close(matrix.lstsq(b), np.linalg.lstsq(dense, b)[0], 1e-12 * np.linalg.cond(dense))


@pytest.mark.parametrize("kind", KINDS)
@few
@given(SAMPLERS, SIZES, SIZES, st.booleans())
def test_maps(kind, sampler, m, n, transposed):
    matrix, dense = getattr(sampler, kind)(m, n)
    if transposed:
        matrix, dense = matrix.T, dense.T
    for target, cls in TARGETS.items():
        P, N, Q = matrix.to(target)
        assert isinstance(N, cls)
        assert_is(N, P.toarray() @ dense @ Q.toarray(), 1e-9)
        assert N.generator.F.shape[1] <= matrix.generator.F.shape[1] + 3
        assert all(np.linalg.cond(factor.toarray()) < 1e12 for factor in (P, Q))


@pytest.mark.parametrize("first", KINDS)
@settings(max_examples=15)
@given(st.sampled_from(KINDS), SAMPLERS, SIZES, st.booleans(), st.booleans())
def test_sums_and_products_of_any_two(first, second, sampler, n, flip_first, flip_second):
    (M, D), (N, E) = getattr(sampler, first)(n, n), getattr(sampler, second)(n, n)
    M, D = (M.T, D.T) if flip_first else (M, D)
    N, E = (N.T, E.T) if flip_second else (N, E)
    for result, dense in (M + N, D + E), (2 * M - N / 3, 2 * D - E / 3), (M @ N, D @ E):
        assert_close(result @ np.eye(n), dense)
        assert_close(result.toarray(), dense)
        if hasattr(result, "generator"):
            assert_is(result, dense)


@pytest.mark.parametrize("real", [True, False])
def test_sums_and_products_with_no_short_generator_still_solve(real):
    sampler = Sampler(7, real)
    (T, t), (H, h) = Sampler(8, real=True).toeplitz(9, 9), sampler.hankel(9, 9)
    (C, c), (W, w), b = sampler.cauchy(9, 9), sampler.cauchy(9, 4), sampler.normal(9)
    for result, dense in [
        (T + H, t + h),
        (T @ C, t @ c),
        ((T @ C).H - H, (t @ c).conj().T - h),
        (-(T + H) @ C / np.float32(3), -(t + h) @ c / 3),
        (2 * fh.HSSMatrix(C.s, C.t), 2 * c),
    ]:
        x = pickle.loads(pickle.dumps(result.factor())).solve(b)
        assert x.dtype == dense.dtype
        assert_close(x, np.linalg.solve(dense, b))
        assert_close(result.T.solve(b), np.linalg.solve(dense.T, b))
    assert_close((T @ W).lstsq(b), np.linalg.lstsq(t @ w, b)[0])
    P, N, Q = T.to("cauchy")
    assert_close((P @ T @ Q).toarray(), N.toarray())


def test_a_large_product_is_solved_factor_by_factor():
    sampler = Sampler(9, real=False)
    matrix = sampler.circulant(LARGE, LARGE)[0] @ sampler.cauchy(LARGE, LARGE)[0]
    factors, x = matrix.factor(), sampler.normal(LARGE)
    assert list(factors._inverses) == [0]
    assert_close(factors.solve(matrix @ x), x)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("n", [13, LARGE])
def test_arithmetic_keeps_the_structure_and_a_short_generator(real, n):
    sampler = Sampler(1, real)
    (T, t), (H, h), (V, v) = sampler.toeplitz(n, n), sampler.hankel(n, n), sampler.vandermonde(n, n)
    (L, like), (C, c) = sampler.toeplitz_like(n, n), sampler.cauchy(n, n)
    (Z, z), (W, w), q = sampler.circulant(n, n), sampler.toeplitz(n, n // 2), sampler.knots(n, 0.25)
    for result, dense, cls, length in [
        (T - 2j * T.T, t - 2j * t.T, fh.Toeplitz, 2),
        (H + H / 2, 1.5 * h, fh.Hankel, 2),
        (Z @ Z + Z, z @ z + z, fh.Circulant, 2),
        (L + L, 2 * like, fh.ToeplitzLike, 3),
        (T + L.T, t + like.T, fh.ToeplitzLike, 7),
        (T @ T, t @ t, fh.ToeplitzLike, 4),
        (W.H @ W, w.conj().T @ w, fh.ToeplitzLike, 4),
        (H @ H, h @ h, fh.ToeplitzLike, 4),
        (T @ H, t @ h, fh.HankelLike, 4),
        (V.T @ V, v.T @ v, fh.HankelLike, 2),
        (V @ T, v @ t, fh.VandermondeLike, 3),
        (C @ fh.Cauchy(C.t, q), c @ (1 / (C.t[:, None] - q)), fh.CauchyLike, 2),
        (C + C, 2 * c, fh.CauchyLike, 1),
    ]:
        assert type(result) is cls
        assert result.generator.F.shape[1] <= length
        x = sampler.normal(dense.shape[1])
        assert_close(result @ x, dense @ x, 1e-10)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_above_the_crossover(kind, real):
    assert LARGE > LU_ORDER
    sampler = Sampler(2, real)
    matrix, dense = getattr(sampler, kind)(LARGE, LARGE)
    b = sampler.normal(LARGE, 2)
    assert_close(matrix @ b, dense @ b)
    assert_close(matrix.T @ b, dense.T @ b)
    for target in TARGETS:
        P, N, Q = matrix.to(target)
        assert_close(N @ b, P @ (dense @ (Q @ b)), 1e-8)
    if real and ("vandermonde" in kind or kind in ("confluent", "pick")):
        with pytest.warns(scipy.linalg.LinAlgWarning, match="ill-conditioned"):
            matrix.solve(b)
        return
    factors = pickle.loads(pickle.dumps(matrix.factor()))
    assert len(factors._inverses) < len(matrix._methods())  # LU, the last resort, was not reached.
    x = factors.solve(b)
    assert x.dtype == dense.dtype
    assert backward_error(dense, x, b) < 1e-12
    assert_close(matrix.inv() @ b, x, 1e-12 * factors.condition)


@pytest.mark.parametrize("shape", [(611, 257), (257, 514)])
@pytest.mark.parametrize("kind", ANY_SHAPE)
def test_least_squares_above_the_crossover(kind, shape):
    sampler = Sampler(3, real=kind in ("toeplitz", "hankel_like", "cauchy"))
    matrix, dense = getattr(sampler, kind)(*shape)
    b = sampler.normal(shape[0])
    x, (expected, *_, singular) = matrix.lstsq(b), np.linalg.lstsq(dense, b)
    assert x.dtype == dense.dtype
    assert_close(x, expected, 1e-11 * singular[0] / singular[-1])
    assert 0.1 < matrix.factor().condition * singular[-1] / singular[0] < 1.1


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("kind", ["vandermonde", "cauchy_like", "vandermonde_like", "confluent"])
def test_near_linear_products(kind, real):
    sampler = Sampler(4, real)
    matrix, dense = getattr(sampler, kind)(1201, 1103)
    x, y = sampler.normal(dense.shape[1]), sampler.normal(len(dense))
    assert_close(matrix @ x, dense @ x)
    assert_close(matrix.T @ y, dense.T @ y)
    assert np.isnan(matrix @ (x * np.nan)).all()


def test_vandermonde_like_with_nodes_whose_powers_overflow():
    sampler = Sampler(5, real=False)
    s, F, G = 30 * sampler.normal(40), sampler.normal(40, 2), sampler.normal(300, 2)
    s[:5] /= 1000
    matrix = fh.VandermondeLike(s, F, G)
    dense = matrix @ np.eye(300)
    assert_close(s[:, None] * dense - np.roll(dense, -1, axis=1), F @ G.T)
    assert_is(matrix, dense)


def test_the_standard_map_to_cauchy_form_is_unitary():
    matrix, dense = Sampler(6, real=True).toeplitz(31, 31)
    P, N, Q = matrix.to("cauchy")
    assert N.generator.F.shape == (31, 2)
    assert_close(P.H.toarray() @ P.toarray(), np.eye(31))
    assert_close(np.linalg.svdvals(N.toarray()), np.linalg.svdvals(dense))
    assert_close(Q @ N.solve(P @ dense[:, 0]), np.eye(31)[0])
    assert_is(fh.ToeplitzLike(*matrix.generator), dense)


def test_defaults_are_those_of_scipy():
    c = np.array([1 + 1j, 2 - 1j, 3j])
    assert (fh.Toeplitz(c).toarray() == scipy.linalg.toeplitz(c)).all()
    assert (fh.Hankel(c).toarray() == scipy.linalg.hankel(c)).all()
    assert (fh.Circulant(c).toarray() == scipy.linalg.circulant(c)).all()
    assert_close(
        fh.Circulant(c, 0).inv().toarray(), np.linalg.inv(np.tril(scipy.linalg.toeplitz(c)))
    )


def test_pick_matrices_at_the_origin_and_on_the_half_plane():
    z, a = np.array([0, 0.5j, -0.3]), np.array([0.1, 0.2j, 0.7])
    assert_is(fh.Pick(z, a), (1 - np.outer(a, a.conj())) / (1 - np.outer(z, z.conj())))
    z += 1
    assert_is(fh.Pick(z, a, domain="half-plane"), (a[:, None] + a.conj()) / (z[:, None] + z.conj()))


def test_scipys_iterative_solvers_take_a_matrix_and_its_preconditioner():
    c = 0.5 ** np.arange(50)
    matrix, preconditioner = fh.Toeplitz(c), fh.Circulant(np.maximum(c, np.roll(c[::-1], 1))).inv()
    x, info = gmres(matrix, c, M=preconditioner, rtol=1e-12)
    assert info == 0
    assert_close(x, np.eye(50)[0], 1e-10)


@pytest.mark.parametrize("kind", [*KINDS, "sum", "compressed", "multiplier"])
def test_batched_products(kind):
    sampler = Sampler(0, real=True)
    (C, c), (T, t) = sampler.cauchy(4, 3), sampler.toeplitz(4, 3)
    P = T.to("cauchy")[0]
    others = {"sum": (C + T, c + t), "compressed": (fh.HSSMatrix(C.s, C.t), c)}
    others["multiplier"] = P, P.toarray()
    matrix, dense = others.get(kind) or getattr(sampler, kind)(4, 3)
    m, n = dense.shape
    for batch in (3,), (n, 1), (m,):
        x, y = Sampler(1, real=False).normal(*batch, n, 2), sampler.normal(*batch, 5, m)
        assert_close(matrix @ x, dense @ x)
        assert_close(y @ matrix, y @ dense)
        if hasattr(matrix, "rdot"):  # From SciPy 1.18 on, these take batches too.
            assert_close(matrix.matmat(x), dense @ x)
            assert_close(matrix.matvec(x[..., 0]), x[..., 0] @ dense.T)
            assert_close(matrix.rmatvec(y), y @ dense.conj())
            assert_close(matrix.rmatmat(y.swapaxes(-1, -2)), (y @ dense.conj()).swapaxes(-1, -2))
    assert (matrix @ np.ones((0, n, 2))).shape == (0, m, 2)
    with pytest.raises(ValueError, match="mismatch"):
        matrix @ np.ones((n, n + 1, 2))
    with pytest.raises(ValueError, match="mismatch"):
        np.ones((2, m, m + 1)) @ matrix


@pytest.mark.parametrize("real", [True, False])
def test_large_dense_work_goes_in_pieces_between_which_ctrl_c_is_seen(monkeypatch, real):
    monkeypatch.setattr("fastevalhss.linalg.dense._WHOLE_ORDER", 10)
    monkeypatch.setattr("fastevalhss.linalg.dense._PANEL", 7)
    monkeypatch.setattr("fastevalhss.linalg.operator._BLOCK_ENTRIES", 200)
    sampler = Sampler(0, real)
    (L, like), (H, h) = sampler.toeplitz_like(45, 45), sampler.hankel(45, 45)
    inverse, expected = DenseInverse(L + H), scipy.linalg.lu_factor(like + h)
    assert_close(inverse._factors, expected[0])
    assert (inverse._pivots == expected[1]).all()


@pytest.mark.parametrize("shape", [(500, 240), (240, 370)])
@pytest.mark.parametrize(("decay", "coarse"), [(0.5, True), (0.98, True), (None, False)])
def test_least_squares_from_a_coarse_form_lose_nothing(monkeypatch, shape, decay, coarse):
    monkeypatch.setattr("fastevalhss.structured.matrix.LU_ORDER", 200)
    c, r = (decay ** np.arange(n) if decay else np.exp(-((np.arange(n) / 2.5) ** 2)) for n in shape)
    matrix = 1e200 * fh.Toeplitz(c, r) if decay == 0.5 else fh.Toeplitz(1j * c, 1j * r)
    b = Sampler(0, real=True).normal(shape[0], 2) * [1, 0]
    factors = matrix.factor()
    assert factors._is_coarse == coarse
    assert_close(
        factors.solve(b), np.linalg.lstsq(matrix.toarray(), b)[0], 1e-14 * factors.condition
    )
