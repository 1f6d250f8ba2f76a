"""The ways to spell the number integer · 10^place."""

from collections.abc import Callable
from typing import Any

from aberth.cli.decimals import EXACT_ZERO, INFINITE, Parts


def spell(style: Callable[[Any, int], str], parts: Parts) -> list[str]:
    return list(map(style, parts.integers, parts.places))


def mpsolve(integer: Any, place: int) -> str:
    """-0.125e2; 0.e-15 if no digit is known, and 0 only if the number is proved to be zero."""
    if not integer:
        return "0" if place == EXACT_ZERO else f"0.e{place}"
    digits = str(integer)
    if digits[0] == "-":
        return f"-0.{digits[1:].rstrip('0')}e{place + len(digits) - 1}"
    return f"0.{digits.rstrip('0')}e{place + len(digits)}"


def ordinary(integer: Any, place: int) -> str:
    """-12.5 or 1.25e-7, as JSON and spreadsheets read them."""
    if place == INFINITE:
        return "inf"
    if not integer:
        return "0"
    sign, digits = "-" if integer < 0 else "", str(abs(integer))
    point = len(digits) + place  # The number of digits before the decimal point.
    if place > 0 or point < -3:
        return f"{sign}{digits[0]}.{digits[1:]}".rstrip("0").rstrip(".") + f"e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits.rstrip('0')}"
    return f"{sign}{digits[:point]}.{digits[point:]}".rstrip("0").rstrip(".")


def gnuplot(integer: Any, place: int) -> str:
    """-1.25000000000000e+001, with a space in the place of a plus."""
    if place == INFINITE:
        return " inf"
    digits = str(abs(integer))
    exponent = place + len(digits) - 1 if integer else 0
    return f"{'-' if integer < 0 else ' '}{digits[0]}.{digits[1:15]:0<14}e{exponent:+04}"


def mpsolve_radius(integer: Any, place: int) -> str:
    """0.12500000000000x-013, with x for e."""
    if place == INFINITE:
        return "inf"
    digits = str(integer)
    return f"0.{digits:0<14}x{place + len(digits) if integer else 0:+04}"
