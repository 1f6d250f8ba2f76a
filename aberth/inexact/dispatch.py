"""Which way each indirect form is solved."""

from collections.abc import Callable
from functools import partial

from aberth.discs import Found
from aberth.forms.base import Form
from aberth.forms.inexact import Family
from aberth.inexact.family import family_roots
from fastevalhss.core import Complexes


def indirect_roots(
    form: Form,
    digits: int | None,
    threads: int,
    find: Callable[..., Found],
    start: Complexes | None,
    may_repeat: bool,
) -> Found:
    """``find(form, digits, start=)`` solves a part; only once, unless it ``may_repeat``."""
    if isinstance(form, Family):
        return family_roots(form, digits, threads, partial(find, start=start), may_repeat)
    from aberth.forms.enclosed import Enclosed
    from aberth.inexact.enclosed import enclosed_roots

    assert isinstance(form, Enclosed)
    return enclosed_roots(form, digits, threads, find, start, may_repeat)
