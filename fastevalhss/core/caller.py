"""Warnings that point at the user's line, however deep in either package they arise."""

import sys
import warnings

_PACKAGES = ("aberth.", "fastevalhss.")


def warn_caller(message: str, category: type[Warning]) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_PACKAGES):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
