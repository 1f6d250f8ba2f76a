"""What the low-degree kernel and its callers agree on."""

import numpy as np

MAX_DEGREE = 1000  # The general path is as fast here, and much beyond it Horner could overflow.
NO_MEMORY, UNPROVED, COMPLEX, REAL = range(4)  # REAL: the coefficients and all the roots.
RECORD = np.dtype([("centre", "c16"), ("tail", "c16"), ("radius", "f8"), ("sweeps", "f8")])
