"""Everything that a polynomial can be, and the exact reading of a user's input."""

from aberth.forms.base import Form, ZeroPolynomialError
from aberth.forms.coercion import as_form

__all__ = ["Form", "ZeroPolynomialError", "as_form"]
