"""``aberth.jax.roots``. ``test_jax.py`` runs these in a process of their own."""

import doctest
import inspect
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aberth
from aberth.jax import roots

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_disable_most_optimizations", True)  # Compiling is most of the time here.
NAN = np.nan


def parts(p):
    z = roots(p)
    return jnp.stack([z.real, z.imag])


forward, backward = jax.jit(jax.jacfwd(roots)), jax.jit(jax.jacrev(parts))


def exact_jacobian(p, z):
    """−z^m/p′(z), with the roots refined in many digits."""
    with mpmath.workdps(120):
        p, result = [mpmath.mpmathify(each) for each in p.tolist()], []
        for root in map(mpmath.mpc, z.tolist()):
            for _ in range(5):
                value = slope = 0
                for coefficient in p:
                    value, slope = value * root + coefficient, slope * root + value
                root -= value / slope
            result.append([complex(-(root**m) / slope) for m in range(len(p))][::-1])
    return np.array(result)


def differences(f, p, h=1e-6):
    steps = h * np.eye(p.size)
    return np.stack([(np.array(f(p + e)) - np.array(f(p - e))) / (2 * h) for e in steps], axis=-1)


def test_the_surface_and_the_examples():
    assert aberth.jax.__all__ == ["roots"] and list(inspect.signature(roots).parameters) == ["p"]
    examples = doctest.DocTestParser().get_doctest(roots.__doc__, {}, "roots", None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, 3)
    page = (Path(__file__).parents[2] / "docs/frameworks.md").read_text("utf-8")
    (code,) = re.findall(r"^```py\n(import jax.*?)^```", page, re.DOTALL | re.MULTILINE)
    exec(code, {})


@pytest.mark.parametrize(
    ("given", "result"), [("f2", "c8"), ("c8", "c8"), ("c16", "c16"), ("i8", "c16")]
)
def test_the_roots_are_those_of_a_batch(given, result):
    p = np.array([[[1, -3, 3, -1], [0, 1, 0, 1]], [[2, 1, 7, 0], [0, 0, 0, 0]]], given)
    found = roots(p)
    assert found.dtype == result
    np.testing.assert_array_equal(found, aberth.roots(p).astype(result))


def test_integers_are_not_rounded():
    assert roots(np.array([1, -(2**31), 2**60 - 1])).tolist() == [2**30 - 1, 2**30 + 1]


def test_shapes_without_roots():
    for shape, result in [((0,), (0,)), ((3, 1), (3, 0)), ((0, 4), (0, 3))]:
        assert jax.eval_shape(roots, np.ones(shape)).shape == result
    assert forward(np.ones(1)).shape == (0, 1)
    with pytest.raises(ValueError, match="scalar"):
        roots(1.0)


def test_subnormal_numbers_are_not_flushed():
    assert roots(np.array([1, -6, 11, -6]) * 5e-324).tolist() == [1, 2, 3]


@given(st.integers(0, 2**32))
def test_both_modes_agree_with_finite_differences(seed):
    p = np.random.default_rng(seed).normal(size=4)
    expected = differences(aberth.roots, p, 1e-7)
    np.testing.assert_allclose(forward(p), expected, rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(backward(p), [expected.real, expected.imag], rtol=1e-4, atol=1e-7)


def test_complex_gradients_under_vmap(rng):
    p = rng.normal(size=(4, 2)) + 1j * rng.normal(size=(4, 2))
    gradient = jax.vmap(jax.grad(lambda p: abs(roots(p)[0])), in_axes=1)
    for column, found in zip(p.T, jax.jit(gradient)(p), strict=True):
        re = differences(lambda p: abs(aberth.roots(p)[0]), column)
        im = differences(lambda q: abs(aberth.roots(1j * q)[0]), column / 1j)
        np.testing.assert_allclose(found, re - 1j * im, rtol=1e-6)  # JAX's convention.


def test_second_derivatives_agree_with_finite_differences(rng):
    p = rng.normal(size=4)
    found = jax.jit(jax.jacrev(jax.jacrev(parts)))(p)
    np.testing.assert_allclose(found, differences(backward, p), rtol=1e-6, atol=1e-7)


def test_a_simple_root_beside_a_multiple_one_has_every_derivative():
    def third(t):
        def f(t):  # (x + 1)²·(x² − t)
            return roots(jnp.stack([1, 2, 1 - t, -2 * t, -t]))

        return jax.jacfwd(jax.jacfwd(jax.jacfwd(f)))(t)

    found = np.array(jax.jit(third)(4.0))
    np.testing.assert_allclose(found, np.array([-1, NAN, NAN, 1]) * 3 / 256, rtol=1e-12)


@pytest.mark.parametrize(
    ("p", "tolerance"),
    [
        (np.poly(np.arange(1.0, 21)), 1e-13),
        (np.array([1, -1e150, 1, 1]), 1e-14),
        (np.array([1e-150, 0, 0, 1e150]), 1e-14),
        (np.array([1, -1.2, 0.21, -0.01]), 1e-6),
        (np.array([1e-20, 0, 0, 0, 1e20], np.float32), 2e-7),
        (np.r_[1, -1e4, np.ones(99)], 1e-13),
    ],
    ids=["wilkinson", "spread", "large", "close", "float32", "degree"],
)
def test_each_entry_is_accurate(p, tolerance):
    some = slice(None, None, -1 - p.size // 25)
    expected = exact_jacobian(p, aberth.roots(p)[some])
    np.testing.assert_allclose(np.array(forward(p))[some], expected, rtol=tolerance, atol=1e-300)


@pytest.mark.parametrize(
    ("p", "defined"),
    [
        ([1, -5, 7, -3], [False, False, True]),
        ([1, -1, 0, 0], [False, False, True]),
        ([0, 1, -3, 2], [True, True, False]),
        ([2.0**-100, 1, -2, 1], [True, False, False]),  # These two are 2e-15 apart.
        ([1, NAN, 1, 1], [False] * 3),
        ([np.inf, 1, 1, 1], [False] * 3),
        ([0, 0, 0, 0], [False] * 3),
    ],
)
def test_no_derivative_is_finite_and_wrong(p, defined):
    p, defined = np.array(p, float), np.array(defined)
    found, reverse = np.array(forward(p)), np.array(backward(p))
    assert np.isnan(found[~defined]).all() and np.isnan(reverse[:, ~defined]).all()
    if defined.any():
        expected = exact_jacobian(p, aberth.roots(p[None])[0, defined])
        np.testing.assert_allclose(found[defined], expected, rtol=1e-14)


def test_a_loss_that_is_stationary_at_a_multiple_root_gets_nan():
    """Σz² is p₁² − 2p₂ here. To pass over roots with a zero cotangent would give 0 for p₂."""
    gradient = jax.jit(jax.grad(lambda p: (roots(p) ** 2).sum().real))
    assert np.isnan(gradient(np.array([1.0, 0, 0]))).all()


def test_bad_rows_and_unused_padding_spoil_nothing_else():
    p = np.array([[1, -3, 2], [0, 2, -4], [1, NAN, 1], [1, -2, 1]])

    def loss(p):
        z = roots(p)
        return jnp.where(jnp.isnan(z), 0, z).real.sum()

    expected = [[-3, -1, 0], [-2, -1, -0.5], [0, 0, 0], [NAN] * 3]
    np.testing.assert_array_equal(jax.jit(jax.grad(loss))(p), expected)


@pytest.mark.filterwarnings("ignore:.*beyond the range")
def test_a_root_beyond_the_range_of_doubles_gives_nan():
    assert np.isnan(forward(np.array([1e-300, 1e300, 1, 1]))).all()


def test_x64_may_be_on_for_one_thread_only():
    enable_x64 = (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64
    jax.config.update("jax_enable_x64", False)
    try:
        assert roots(np.array([1.0, -2])).dtype == np.complex64
        with enable_x64(True):  # So large a product is left to another thread.
            found = jax.jit(lambda a: roots((a @ a)[0, :2] * np.array([1, -0.1])))(
                np.ones((256,) * 2)
            )
            assert found.tolist() == [0.1]
    finally:
        jax.config.update("jax_enable_x64", True)
