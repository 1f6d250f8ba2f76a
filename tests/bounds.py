"""The low-degree kernel in a form that can report an index out of bounds."""

import ctypes
from functools import cache

import numba

from aberth.lowdegree.machine_code import SIGNATURE, python_function


@cache
def raising_kernel(name):
    """A function that takes what the kernel's machine code takes, and raises what Numba raises."""
    kernel = numba.njit(SIGNATURE, error_model="numpy", fastmath=False)(python_function(name))

    @numba.njit("intp(uintp, intp, intp, uintp, intp)")  # Python cannot pass a pointer as such.
    def entry(coefficients, count, degree, results, columns):
        return kernel(coefficients, count, degree, results, columns)

    def address(buffer):
        return ctypes.cast(buffer, ctypes.c_void_p).value

    def call(coefficients, count, degree, results, columns):
        return entry(address(coefficients), count, degree, address(results), columns)

    return call
