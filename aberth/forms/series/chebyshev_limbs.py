"""A Chebyshev series at any precision, through the evaluator of powers.

With t = (w + 1/w)/2 and |w| ≥ 1, twice the series is c_0 + Q(w)/w^n, where Q has the coefficients
c_n, …, c_1, c_0, c_1, …, c_n. Every step is in balls, so there is no further bound to derive.
"""

import numpy as np
from flint import acb

from aberth.forms.series.families import Variable
from fastevalhss.core import Floats, Ints, Vector
from fastevalhss.evaluation import LimbBalls, PrecisePolynomial, limbs_of_vector


class ChebyshevLimbs:
    """A ``LimbEvaluator``. At t = ±1, where dw/dt is infinite, so are the radii."""

    def __init__(self, vector: Vector, variable: Variable, method: str, threads: int) -> None:
        self._vector, self._variable, self._degree = vector, variable, len(vector) - 1
        mirrored = vector[np.abs(np.arange(-self._degree, self._degree + 1))]
        self._powers = PrecisePolynomial.of(mirrored, method, threads)

    def leading(self) -> acb:
        return self._powers.leading() * (2 * self._variable.pair.balls()[1]) ** self._degree

    def prefers_limbs(self, size: int, bits: float) -> bool:
        return self._powers.prefers_limbs(size, bits)

    def point_limbs(self, bits: float) -> int:
        return self._powers.point_limbs(bits + 44)  # Near t = ±1, w moves far more than t.

    def log_peaks(self, z: LimbBalls) -> Floats:
        w = self._preimages(z.resized(3))[0]
        return self._powers.log_peaks(w) - self._degree * w.rounded().log_moduli()

    def cost(self, z: LimbBalls, bits: Ints) -> float:
        return self._powers.cost(self._preimages(z.resized(3))[0], bits)

    def pays(self, z: LimbBalls, bits: Ints) -> bool:
        return self._powers.pays(self._preimages(z.resized(3))[0], bits)

    def enclose(
        self, z: LimbBalls, bits: Ints, slope_shortfall: int | None = None
    ) -> tuple[LimbBalls, LimbBalls | None]:
        w, root = self._preimages(z)
        values, slopes = self._powers.enclose(w, bits, slope_shortfall)
        factor = w.resized(values.count).reciprocal() ** self._degree
        if slopes is not None:  # dw/dt = w/root.
            slopes = slopes * w - values.resized(slopes.count) * self._degree
            slopes *= root.resized(slopes.count).reciprocal() * factor
            slopes *= limbs_of_vector(self._variable.pair[1:], slopes.count)
        return values * factor + limbs_of_vector(self._vector[:1], values.count), slopes

    def _preimages(self, z: LimbBalls) -> tuple[LimbBalls, LimbBalls]:
        """w, and w − t, which is a square root of t² − 1."""
        t = z
        if not self._variable.is_identity:
            pair = limbs_of_vector(self._variable.pair, z.count)
            t = (z - pair[:1]) * pair[1:]
        root = ((t - 1) * (t + 1)).square_root()
        root = root.signed(np.where((root.limbs[:, 0] * t.limbs[:, 0].conj()).real < 0, -1, 1))
        return t + root, root
