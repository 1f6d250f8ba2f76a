"""The regions that users name, and the count of the roots in one. They hold exact numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from numpy.linalg import LinAlgError

from fastevalhss.core import Exact, Listed, exact_number, public

Real: TypeAlias = int | float | Fraction

SIDES = "left", "right", "upper", "lower"


class Region(metaclass=Listed):
    """A closed set in the complex plane."""

    _listed = ()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(vars(self).values())


@public
@dataclass(frozen=True, init=False)
class Interval(Region):
    """The real numbers from `a` to `b`, both included.

    Parameters
    ----------
    a, b : real number or str, optional
        The ends, which may be infinite or equal. They are exact, as coefficients are: the float
        0.1 means its binary value, and "0.1" means one tenth.

    Examples
    --------
    >>> import aberth
    >>> aberth.count([3, -4, 1], aberth.Interval("1/3", 2))
    Count(inside=1, on=1, outside=0)
    """

    a: Real
    b: Real

    _listed = ()

    def __init__(self, a: Any = -math.inf, b: Any = math.inf) -> None:
        low, high = _real(a, "the end a"), _real(b, "the end b")
        if low > high:
            raise ValueError(f"the interval is reversed: a = {a} is above b = {b}")
        if low == math.inf or high == -math.inf:
            raise ValueError(f"the interval from {a} to {b} is empty")
        vars(self).update(a=low, b=high)


@public
@dataclass(frozen=True, init=False)
class Disc(Region):
    """The closed disc |z − centre| ≤ radius.

    Parameters
    ----------
    centre : number or str, optional
        Exact, as coefficients are: "0.1+0.2j" has no rounding.
    radius : real number or str, optional
        Exact and finite. 0 leaves just the centre.

    Examples
    --------
    >>> import aberth
    >>> aberth.count([2, -1, 2, -1], aberth.Disc())  # (2z − 1)(z² + 1)
    Count(inside=1, on=2, outside=0)
    """

    centre: Real | complex | str
    radius: Real

    _listed = ()

    def __init__(self, centre: Any = 0, radius: Any = 1) -> None:
        size = _real(radius, "the radius", finite=True)
        if size < 0:
            raise ValueError(f"the radius must not be negative, but is {radius}")
        vars(self).update(centre=_number(centre, "the centre", finite=True), radius=size)


@public
@dataclass(frozen=True, init=False)
class HalfPlane(Region):
    """The closed half-plane on one side of a vertical or horizontal line.

    Parameters
    ----------
    side : {"left", "right", "upper", "lower"}
        Re z ≤ at, Re z ≥ at, Im z ≥ at or Im z ≤ at.
    at : real number or str, optional
        Where the edge is. It is exact, as coefficients are.

    Examples
    --------
    >>> import aberth
    >>> aberth.count([1, 1, 4, 4], aberth.HalfPlane("left"))  # (s + 1)(s² + 4)
    Count(inside=1, on=2, outside=0)
    """

    side: str
    at: Real

    _listed = ()

    def __init__(self, side: str, at: Any = 0) -> None:
        if not isinstance(side, str) or side not in SIDES:
            raise ValueError(f"unknown side {side!r}; choose {', '.join(map(repr, SIDES))}")
        vars(self).update(side=side, at=_real(at, "the edge `at`", finite=True))


@public
@dataclass(frozen=True, init=False)
class Box(Region):
    """The closed rectangle with sides along the axes, from two opposite corners in any order.

    Parameters
    ----------
    corner, opposite : number or str
        Exact, as coefficients are. A float or complex may have infinite parts, which gives a
        strip or a quadrant.

    Examples
    --------
    >>> import aberth
    >>> aberth.count([1, 0, 0, 0, -1], aberth.Box(-0.5 - 0.5j, 2 + 1j))
    Count(inside=1, on=1, outside=2)
    """

    corner: Real | complex | str
    opposite: Real | complex | str

    _listed = ()

    def __init__(self, corner: Any, opposite: Any) -> None:
        first, second = _number(corner, "the corner"), _number(opposite, "the opposite corner")
        if any(x == y and abs(x) == math.inf for x, y in zip(parts(first), parts(second))):  # noqa: B905
            raise ValueError(f"the box from {corner} to {opposite} is empty")
        vars(self).update(corner=first, opposite=second)


class Count(NamedTuple):
    """How many roots lie inside a region, on its border and outside it, with multiplicity.

    Attributes
    ----------
    inside, on, outside : int
        They add up to the degree. The border of an `Interval` is its two ends.

    Examples
    --------
    >>> import aberth
    >>> inside, on, outside = aberth.count([1, -2, 1, 0], aberth.Disc())  # z(z − 1)²
    >>> inside, on, outside
    (1, 2, 0)
    """

    inside: Any
    on: Any
    outside: Any


def checked_region(region: Any) -> Region:
    if not isinstance(region, Region):
        found = f"the class {region.__name__}" if isinstance(region, type) else repr(region)
        raise TypeError(f"region must be an Interval, Disc, HalfPlane or Box, not {found}")
    return region


def as_interval(interval: Any) -> Interval:
    """What ``real_roots`` takes: None, an ``Interval`` or a pair."""
    if interval is None or isinstance(interval, Interval):
        return interval or WHOLE_LINE
    try:
        a, b = [] if isinstance(interval, str | bytes | set | dict) else interval
    except (TypeError, ValueError):
        raise ValueError(f"interval must be a pair (a, b), not {interval!r}") from None
    return Interval(a, b)


def parts(number: Real | complex | str) -> tuple[Real, Real]:
    """The real and imaginary parts of a number that a region holds."""
    if not isinstance(number, str):
        return number.real, number.imag
    real, imag = (Fraction(Exact(part).plain()) for part in exact_number(number))
    return real, imag


def _number(value: Any, name: str, finite: bool = False) -> Real | complex | str:
    """``value`` exactly, in a built-in type."""
    if isinstance(value, float | complex):
        number = float(value) if isinstance(value, float) else complex(value)
    elif type(value) is int:
        return value
    else:
        try:
            return exact_number(value).plain()
        except LinAlgError:
            number = _not_finite(value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name}: {error}") from None
    if number != number:
        raise ValueError(f"{name} is NaN")
    if finite and math.inf in (abs(number.real), abs(number.imag)):
        raise ValueError(f"{name} must be finite, but is {value}")
    return number


def _not_finite(value: Any) -> complex:
    try:
        return complex(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return math.nan


def _real(value: Any, name: str, finite: bool = False) -> Real:
    real, imag = parts(_number(value, name, finite))
    if imag:
        raise ValueError(f"{name} must be real, but is {value}")
    return real


WHOLE_LINE = Interval()
