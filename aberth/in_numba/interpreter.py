"""What a user's compiled function asks of the interpreter.

With ``cache=True`` that function outlives an upgrade of aberth. It holds the names of this module
and of its two functions, and the signature, outcomes and highest degree of ``solve_rows``. So all
of these must keep their meanings.
"""

import sys
import traceback
from typing import Any, cast

import numpy as np

from aberth.api.roots import roots
from aberth.lowdegree.kernel import solve_rows
from fastevalhss.core import Complexes, warn_caller


def kernel_address() -> int:
    """Where ``solve_rows`` lies, for the life of this process. 0 sends every row to ``solve``."""
    try:
        return cast(Any, solve_rows).address
    except Exception:  # ``solve`` will meet it too, and can report it from a worker of prange.
        return 0


def solve(data: bytes, dtype: str) -> tuple[Complexes, str]:
    """The roots, or the message of a LinAlgError: Numba can catch only what it raised itself."""
    p = np.frombuffer(data, dtype)
    try:
        return np.require(roots(p), np.complex128, ["C", "A", "W"]), ""
    except Exception as error:
        if sys._getframe().f_back is None:
            # No Python code called us, so this is a worker of prange. Numba would drop the error
            # and the rest of this thread's iterations, without a word.
            _report(error)
            return np.full(max(p.size - 1, 0), complex(np.nan, np.nan)), ""
        if isinstance(error, np.linalg.LinAlgError):
            return np.empty(0, np.complex128), str(error)
        raise


def _report(error: Exception) -> None:
    try:
        warn_caller(f"aberth.roots gives NaN in a parallel loop: {error!r}", RuntimeWarning)
    except RuntimeWarning:  # Warnings are errors, and this one would be dropped too.
        traceback.print_exc()
