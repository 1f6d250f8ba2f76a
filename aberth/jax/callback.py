"""The way from a JAX computation to ``host.expansion`` and back, with every bit intact."""

import ctypes
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from aberth.jax.host import expansion
from fastevalhss.core import Array

_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
_Environment = ctypes.c_uint64 * 64  # Room for any platform's fenv_t.
_USUAL = _Environment()
_C_LIBRARY.fegetenv(_USUAL)


def call_expansion(p: jax.Array, order: int) -> list[jax.Array]:
    """``expansion`` along the last axis of ``p``, whose type has at least 32 bits.

    Numbers travel as 32-bit words. JAX would round doubles on the way if x64 is on only for the
    caller's thread.
    """
    *batch, columns = p.shape
    dtype = np.dtype(np.complex128 if p.real.dtype.itemsize == 8 else np.complex64)
    shapes = [(*batch, columns - 1)] * (order + 1)
    if order:
        shapes[1] = (*batch, columns, columns - 1)
    if not math.prod(shapes[0]):
        return [jnp.zeros(shape, dtype) for shape in shapes]
    parts = jnp.stack([p.real, p.imag], axis=-1) if jnp.iscomplexobj(p) else p
    results = jax.pure_callback(
        partial(_on_host, p.dtype, order, dtype),
        [jax.ShapeDtypeStruct((*shape, dtype.itemsize // 4), np.uint32) for shape in shapes],
        lax.bitcast_convert_type(parts, np.uint32).reshape(*batch, -1),
        vmap_method="expand_dims",
    )
    return [_complex_of(words) for words in results]


def _complex_of(words: jax.Array) -> jax.Array:
    if words.shape[-1] == 2:
        parts = lax.bitcast_convert_type(words, np.float32)
    else:
        parts = lax.bitcast_convert_type(words.reshape(*words.shape[:-1], 2, 2), np.float64)
    return lax.complex(parts[..., 0], parts[..., 1])


def _on_host(given: np.dtype, order: int, dtype: np.dtype, words: Any) -> list[Array]:
    p = np.ascontiguousarray(words).view(given)
    with _gradual_underflow():
        results = expansion(p.reshape(-1, p.shape[-1]), order, dtype)
    return [each.reshape(*p.shape[:-1], *each.shape[1:], 1).view(np.uint32) for each in results]


@contextmanager
def _gradual_underflow() -> Iterator[None]:
    """XLA flushes subnormal numbers to zero, which our error bounds do not allow for.

    Any thread that our pool started meanwhile would also inherit that mode, for good.
    """
    theirs = _Environment()
    _C_LIBRARY.fegetenv(theirs)
    _C_LIBRARY.fesetenv(_USUAL)
    try:
        yield
    finally:
        _C_LIBRARY.fesetenv(theirs)
