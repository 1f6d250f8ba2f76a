"""C's allocator. The cached machine code runs without Numba's runtime, so it cannot make arrays."""

from numba import types

malloc = types.ExternalFunction("malloc", types.voidptr(types.intp))
free = types.ExternalFunction("free", types.none(types.voidptr))
