"""Warnings that point at the user's line, however deep in either package they arise."""

import sys
import warnings

# The last two hold the wrapper of ``np.errstate`` as a decorator, in NumPy 2 and 1.
_PASSED_OVER = ("aberth.", "fastevalhss.", "numpy._core._ufunc_config", "contextlib")


def warn_caller(message: str, category: type[Warning]) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_PASSED_OVER):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
