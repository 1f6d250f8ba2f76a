"""Balls and intervals as coefficients."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from aberth.forms.base import Form, ZeroPolynomialError
from aberth.forms.inexact import top_may_vanish, with_radii
from fastevalhss.core import Vector, enclosed_number, is_ball


def family_of_balls(entries: Any, name: str, step: int, make: Callable[[Vector], Form]) -> Form:
    """``make`` gives the form of the midpoints, which with ``step`` are lowest first."""
    midpoints, log_radii, real = list(entries), np.full(len(entries), -np.inf), True
    for index, entry in enumerate(midpoints):
        if is_ball(entry):
            try:
                midpoints[index], log_radii[index], is_real = enclosed_number(entry)
            except ValueError as error:
                raise type(error)(f"coefficient {name}[{index}]: {error}") from None
            real &= is_real
    try:
        midpoint = make(Vector.of(midpoints, name)[::step])
    except ZeroPolynomialError:
        raise top_may_vanish() from None
    return with_radii(midpoint, log_radii[::step], real)
