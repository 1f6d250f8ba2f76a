"""What a solution remembers of its polynomial, for the condition numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from aberth.forms.base import Form


class Source(NamedTuple):
    form: Form | None = None
    floats: bool = False  # It was given in floats, and so may have been rounded.

    @classmethod
    def of(cls, p: Any, form: Form) -> Source:
        return cls(form, not form.is_uncertain and _holds_floats(p))

    def coefficient_form(self) -> Form | None:
        """The polynomial or its midpoint, if it is given by coefficients."""
        from aberth.forms.majorant import Basis

        form = self.form and self.form.with_rational_midpoint()
        form = getattr(form, "midpoint", form)
        return form.detached() if form and form.degree and Basis.of(form) else None


def _holds_floats(p: Any) -> bool:
    entries: Any = p.values() if isinstance(p, Mapping) else getattr(p, "coef", p)
    if getattr(getattr(entries, "dtype", None), "kind", "O") != "O":
        return entries.dtype.kind in "fc"
    is_listed = isinstance(p, Mapping) or isinstance(entries, list | tuple | np.ndarray)
    kinds = set(map(type, entries)) if is_listed and np.iterable(entries) else ()
    return any(issubclass(kind, float | complex | np.inexact) for kind in kinds)
