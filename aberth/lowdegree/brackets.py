"""From a bracket around one simple real root to its proved value, a bracket in each lane.

The bounds are derived in docs/theory/low-degree.md. ``table`` starts with one vector of lanes for
each coefficient, highest power first.
"""

import math

from aberth.lowdegree.records import UP
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Floats,
    Lanes,
    any_lane,
    fma,
    inline,
    load,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
    two_product,
    two_sum,
)

FLOOR = 2.0**-900  # Added to the size of each term: its u² is far above any underflow.
_MAX_STEPS, _MAX_COMPENSATED_STEPS = 200, 4
_LAST_STEP = 2.0**-20  # After a relative step this small, one compensated step will mostly do.
_SHARP = 2.0**-64  # A relative error that all but never changes how a root rounds.


@inline
def between(low: Lanes, high: Lanes) -> Lanes:
    """Where to cut a piece of one half-axis. The odd constants keep clear of round roots."""
    near, far = minimum(abs(low), abs(high)), maximum(abs(low), abs(high))
    cut = select(far > 16.0 * near, sqrt(near * far), fma(0.4871, far - near, near))
    cut = select(near == 0.0, far * minimum(2.1 * far, 0.4871), cut)
    cut = select(far == math.inf, near * maximum(near, 2.1), cut)
    cut = select((near < 0.25) & (far > 4.0), 0.9713, cut)
    return select(high > 0.0, cut, -cut)


@inline
def approach(table: Floats, degree: int, low: Lanes, high: Lanes, rising: Lanes) -> Lanes:
    """Halley's method in doubles, with a cut wherever it strays or crawls. It proves nothing."""
    x = between(low, high)
    last = before = splat(math.inf)
    for _ in range(_MAX_STEPS):
        active = last > _LAST_STEP * abs(x)
        if not any_lane(active):
            break
        value, slope, curve = load(table, 0), splat(0.0), splat(0.0)
        for at in range(LANES, (degree + 1) * LANES, LANES):
            curve = fma(curve, x, slope)
            slope, value = fma(slope, x, value), fma(value, x, load(table, at))
        is_past = value * rising > 0.0
        low, high = select(is_past, low, x), select(is_past, x, high)
        step = value / fma(-value, curve / slope, slope)
        moved = x - step
        trusted = (moved >= low) & (moved <= high) & (abs(step) < 0.5 * before)
        moved = select(active, select(trusted, moved, between(low, high)), x)
        before, last, x = last, abs(moved - x), moved
    return x


@inline
def proved_root(table: Floats, degree: int, x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """Compensated Newton steps from ``x``. NaN unless they prove a root between the ends."""
    root, waiting = splat(math.nan), splat(1.0)
    for _ in range(_MAX_COMPENSATED_STEPS):
        value, tail, slope = load(table, 0), splat(0.0), splat(0.0)
        size = abs(value) + FLOOR
        for at in range(LANES, (degree + 1) * LANES, LANES):
            coefficient, slope = load(table, at), fma(slope, x, value)
            product, product_lost = two_product(value, x)
            value, sum_lost = two_sum(product, coefficient)
            tail = fma(tail, x, product_lost + sum_lost)
            size = fma(size, abs(x), abs(coefficient) + FLOOR)
        step = (value + tail) / slope
        condition = (UP * degree * degree) * (size / abs(slope)) / abs(x)
        noise = 5 * ROUNDOFF * ROUNDOFF * condition * abs(x)
        reach = 2 * UP * (abs(step) + noise)
        bend = condition * (6 * ROUNDOFF + 2.0 * reach / abs(x))
        margin = fma(2 * ROUNDOFF, abs(x), reach)
        proved = (bend <= 0.25) & (fma(reach, bend, 2.0 * noise) <= _SHARP * abs(x))
        proved &= (x - margin > low) & (x + margin < high) & (waiting > 0.0)
        proved &= (abs(x) > FLOOR) & (abs(slope) < math.inf)
        x -= step
        root, waiting = select(proved, x, root), select(proved, 0.0, waiting)
        if not any_lane(waiting > 0.0):
            break
    return root
