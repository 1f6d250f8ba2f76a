"""An exact test for singular Hankel and Toeplitz matrices, which rounding cannot tell apart."""

import numpy as np

from fastevalhss.core.arrays import Array

_PRIME = 2**62 - 87  # It is 1 modulo 4, so −1 has a square root.
_IMAGINARY_UNIT = pow(5, (_PRIME - 1) // 4, _PRIME)
_PATIENCE = 2**15  # So many patternless terms take a second, during which Ctrl-C goes unseen.


def is_singular_hankel(terms: Array) -> bool | None:
    """Whether det(terms[i + j]), for 2n − 1 doubles, is zero modulo a large prime.

    It is not zero exactly when the terms, and any one more, have linear complexity n.
    None: the terms are many, and their first part follows no recurrence.
    """
    from flint import fmpz_mod_poly_ctx

    parts = zip(_residues(terms.real), _residues(terms.imag), strict=True)
    sequence = [(re + _IMAGINARY_UNIT * im) % _PRIME for re, im in parts]
    minimal = fmpz_mod_poly_ctx(_PRIME).minpoly
    if len(terms) > _PATIENCE and minimal(sequence[: _PATIENCE // 4]).degree() >= _PATIENCE // 8:
        return None
    return 2 * minimal([*sequence, 0]).degree() != len(terms) + 1


def _residues(values: Array) -> list[int]:
    """The values times 2^53, modulo the prime."""
    mantissas, exponents = np.frexp(values)
    scales = {exponent: pow(2, exponent, _PRIME) for exponent in set(exponents.tolist())}
    pairs = zip(np.ldexp(mantissas, 53).astype(np.int64).tolist(), exponents.tolist(), strict=True)
    return [mantissa * scales[exponent] for mantissa, exponent in pairs]
