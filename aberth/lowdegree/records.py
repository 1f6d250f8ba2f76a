"""What the low-degree kernels and their callers agree on."""

import numpy as np

MAX_DEGREE = 1000  # The general path is as fast here, and much beyond it Horner could overflow.
MAX_BALL_DEGREE, MAX_BALL_DIGITS = 32, 150  # For the steps in ball arithmetic.
NO_MEMORY, UNPROVED, COMPLEX, REAL = range(4)  # REAL: the coefficients and all the roots.
UP = 1 + 2.0**-20  # Covers the roundings made in computing a bound.
TOLERANCE = 0.707e-15 / UP  # Just inside Discs.within(15).
RANGE = 2.0**400  # Squares of distances are normal numbers for roots from 1/RANGE to RANGE.
APART = 2.0**-46  # Centres this far apart, relative to their size, have disjoint discs.
VERTICAL, HORIZONTAL, CIRCLE = range(3)  # The kinds of a region's border.
RECORD = np.dtype([("centre", "c16"), ("tail", "c16"), ("radius", "f8"), ("sweeps", "f8")])
# The place of a root in a region. It takes the last of these that any border gives.
INSIDE, ON, UNDECIDED, OUTSIDE, ABSENT = range(5)
