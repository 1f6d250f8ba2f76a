"""The bases of numpy.polynomial, by their three-term recurrences, and its maps of the variable."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fastevalhss.core import Complexes, Floats, Gaussian, Vector, gaussians, ldexp

# k -> (A, B, C, D) with D·φ_{k+1} = (A·t + B)·φ_k − C·φ_{k−1}, where φ_0 = 1 and φ_{−1} = 0.
Recurrence: TypeAlias = Callable[[Any], tuple[Any, Any, Any, Any]]

RECURRENCES: dict[str, Recurrence] = {
    "Polynomial": lambda k: (1, 0, 0, 1),
    "Chebyshev": lambda k: (1 + (k > 0), 0, 1, 1),
    "Legendre": lambda k: (2 * k + 1, 0, k, k + 1),
    "Hermite": lambda k: (2, 0, 2 * k, 1),
    "HermiteE": lambda k: (1, 0, k, 1),
    "Laguerre": lambda k: (-1, 2 * k + 1, k, k + 1),
}
_DERIVATIVES: dict[str, Callable[[Any], Any]] = {
    "Polynomial": np.polynomial.polynomial.polyder,
    "Chebyshev": np.polynomial.chebyshev.chebder,
    "Legendre": np.polynomial.legendre.legder,
    "Hermite": np.polynomial.hermite.hermder,
    "HermiteE": np.polynomial.hermite_e.hermeder,
    "Laguerre": np.polynomial.laguerre.lagder,
}


def derivative_coefficients(family: str, coefficients: list[Any]) -> list[Any]:
    """Of the derivative in the same basis, computed in the arithmetic of the coefficients."""
    return list(_DERIVATIVES[family](np.fromiter(coefficients, object)))


def monic_recurrence(family: str, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """α_k, β_k and the integers whose ratio is γ_k, for k < count.

    π_k = φ_k / (α_0 ⋯ α_{k−1}) is monic, and π_{k+1} = (t − β_k)·π_k − γ_k·π_{k−1}.
    """
    k = np.arange(count, dtype=np.float64)
    a, b, c, d = np.broadcast_arrays(k, *RECURRENCES[family](k))[1:]
    return a / d, -b / a, c * np.roll(d, 1) * np.sign(k), 1.0 * a * np.roll(a, 1)


@dataclass(frozen=True, eq=False)
class Variable:
    """The variable t = scale · (x − centre) of a series, exactly."""

    pair: Vector  # The centre and the scale.

    @classmethod
    def mapping(cls, domain: Any, window: Any) -> Variable:
        """The map that takes the ends of ``domain`` to the ends of ``window``."""
        ends = {"domain": Vector.of(domain, "domain"), "window": Vector.of(window, "window")}
        for name, vector in ends.items():
            if len(vector) != 2 or len(set(vector.plain())) != 2:
                raise ValueError(f"the {name} must be two different numbers, not {vector.plain()}")
        if ends["domain"].plain() == ends["window"].plain():
            return IDENTITY
        (x0, x1), (t0, t1) = map(gaussians, ends.values())
        scale = (t1 - t0) / (x1 - x0)
        return cls(Vector.of([(x0 - t0 / scale).exact(), scale.exact()]))

    @property
    def is_identity(self) -> bool:
        return self.pair.is_double

    def exact(self) -> list[Gaussian]:
        return gaussians(self.pair)

    def _doubles(self) -> tuple[complex, complex, complex]:
        held, tails = self.pair.doubled
        centre, scale = ldexp(held.mantissas, held.exponents)
        return centre, 0 if tails is None else ldexp(tails, held.exponents)[0], scale

    def near_t(self, x: Complexes) -> Complexes:
        centre, tail, scale = self._doubles()
        return x if self.is_identity else (x - centre - tail) * scale

    def near_x(self, t: Complexes) -> Complexes:
        centre, _, scale = self._doubles()
        return t if self.is_identity else centre + t / scale


IDENTITY = Variable(Vector(np.array([0.0, 1.0])))
