"""From a kernel's Python source to machine code in this process: docs/kernels.md.

Only ``compiler``, ``intrinsics`` and ``wrapper`` import Numba, and only a worker imports those.
"""
