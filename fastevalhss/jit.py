"""The one place where Numba's compiler options are set."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The numpy error model drops the test of each divisor for zero. No fastmath: the error bounds
# count every rounding as written, so kernels ask for fused operations by name (simd.fma).
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


def jit(function: Function) -> Function:
    """Compile a kernel that Python calls: lazily, and cached on disk where that is possible."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache directory is writable.
        return numba.njit(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Calling it from Python crashes."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
