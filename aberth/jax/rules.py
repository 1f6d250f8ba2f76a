"""``roots`` and its derivatives, by implicit differentiation of p(z) = 0: docs/frameworks.md."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from aberth.jax.callback import call_expansion
from fastevalhss.core import check_degree

_NAN = complex(jnp.nan, jnp.nan)


def roots(p: ArrayLike) -> jax.Array:
    """Find all the roots of polynomials, under `jax.jit`, `jax.vmap` and any derivative.

    Parameters
    ----------
    p : array_like, shape (..., n + 1)
        Real or complex coefficients, highest power first.

    Returns
    -------
    jax.Array, shape (..., n)
        What `aberth.roots` gives for a batch: sorted by real and then imaginary part, and padded
        with NaN where leading zeros lower the degree. A row that is not finite gives NaN. The type
        is complex128 for 64-bit `p`, and otherwise complex64.

    Notes
    -----
    A multiple root has no derivative, and gets NaN. In reverse mode, so does the gradient with
    respect to its row. A derivative takes O(n²) time and memory for each row.

    Examples
    --------
    >>> import jax, jax.numpy as jnp, aberth.jax
    >>> square_root = lambda a: aberth.jax.roots(jnp.array([1, 0, -a]))[1].real
    >>> float(square_root(4.0)), float(jax.grad(square_root)(4.0))
    (2.0, 0.25)
    """
    p = jnp.asarray(p)
    if not p.ndim:
        raise ValueError("p must have an axis of coefficients, but it is a scalar")
    check_degree(p.shape[-1] - 1)
    return _roots(p)


@jax.jit
def _roots(p: jax.Array) -> jax.Array:
    if p.dtype.itemsize < 4:
        p = p.astype(jnp.float32)
    return _expansion(p if p.shape[-1] else jnp.zeros((*p.shape[:-1], 1), p.dtype), 0)[0]


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def _expansion(p: jax.Array, order: int) -> list[jax.Array]:
    return call_expansion(p, order)


@_expansion.defjvp
def _expansion_jvp(
    order: int, primals: tuple[jax.Array], tangents: tuple[jax.Array]
) -> tuple[list[jax.Array], list[jax.Array]]:
    """The derivative of one order needs only the values of the next, so one callback serves all."""
    z, jacobian, *ratios = values = _expansion(primals[0], order + 1)
    dp = tangents[0].astype(z.dtype)

    def along_dp(matrix: jax.Array) -> jax.Array:
        return jnp.einsum("...ki,...k->...i", matrix, dp, precision=lax.Precision.HIGHEST)

    dz = along_dp(jacobian)
    changes = [_nan_where(jnp.isnan(z), dz)]
    if order:
        # −along_dp(matrix) is dp⁽ʳ⁾(z)/(r!·p′(z)), from r = 1 on.
        matrix = _differentiated(jacobian)
        growth = 2 * ratios[0] * dz - along_dp(matrix)  # Of log p′(z).
        changes.append(matrix * dz[..., None, :] - jacobian * growth[..., None, :])
        for r in range(2, order + 1):
            matrix = _differentiated(matrix) / r
            changes.append((r + 1) * ratios[r - 1] * dz - along_dp(matrix) - ratios[r - 2] * growth)
    return values[: order + 1], changes


def _differentiated(matrix: jax.Array) -> jax.Array:
    """From c·z^m to c·m·z^(m−1), for the powers m that fall along the last axis but one."""
    powers = jnp.arange(matrix.shape[-2] - 1, 0, -1).astype(matrix.dtype)[:, None]
    lowered = matrix[..., 1:, :] * lax.expand_dims(powers, range(matrix.ndim - 2))
    return jnp.concatenate([lowered, jnp.zeros_like(matrix[..., :1, :])], axis=-2)


def _nan_where(absent: jax.Array, dz: jax.Array) -> jax.Array:
    """Multiply by NaN where there is no root; but in reverse mode, only if that entry is used.

    Of JAX's public operations, only a linear solve lets us say what its transpose is.
    """
    return lax.custom_linear_solve(
        lambda x: x,
        dz,
        solve=lambda _, x: jnp.where(absent, _NAN, x),
        transpose_solve=lambda _, x: jnp.where(absent & (x != 0), _NAN, x),
    )
