"""``aberth.roots`` inside functions that Numba compiles."""

from functools import cache
from typing import Any


@cache
def register() -> None:
    """The ``numba_extensions`` entry point. Every user of Numba runs it, so it imports little."""
    from numba.extending import overload

    from aberth.api.roots import roots

    @overload(roots, target="cpu", strict=False)
    def compiled_roots(p: Any) -> Any:
        from aberth.in_numba.compiled import implementation

        return implementation(p)
