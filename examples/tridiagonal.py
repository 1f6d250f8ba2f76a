"""Your evaluator inside solve: the eigenvalues of a tridiagonal A, as roots of det(A − zI).

This evaluator gives no error bounds, so the roots are accurate but their radii are infinite.
mandelbrot_recurrence.py shows one that gives them.
"""

import numpy as np
from numpy.typing import NDArray

import aberth
from fastevalhss import Evaluation


class Determinant:
    def __init__(self, below: NDArray, diagonal: NDArray, above: NDArray) -> None:
        self.degree = diagonal.size
        self.rows = list(zip(diagonal, np.append(0, below * above), strict=True))

    def evaluate(self, z: NDArray[np.complex128]) -> Evaluation:
        # Each leading minor, over its derivative, follows from the two before it.
        minor, before = np.array([np.ones_like(z), np.zeros_like(z)]), np.zeros((2, z.size))
        exponent = np.zeros(z.size, int)
        for diagonal, coupling in self.rows:
            after = (diagonal - z) * minor - coupling * before
            after[1] -= minor[0]
            shift = np.frexp(abs(after).sum(axis=0))[1]
            minor, before = after * np.exp2(-shift), minor * np.exp2(-shift)
            exponent += shift
        return Evaluation(minor[0], minor[1], exponent=exponent)


# Convection–diffusion: so far from normal that a dense eigenvalue solver loses most digits.
n, below, above = 200, -1.5, -0.5
matrix = Determinant(np.full(n - 1, below), np.full(n, 2.0), np.full(n - 1, above))
eigenvalues = aberth.solve(matrix).roots

exact = 2 - 2 * np.sqrt(below * above) * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
error = np.abs(eigenvalues - exact).max()
print(f"{n} eigenvalues, all within {error:.1e} of the closed form")
assert error < 1e-13
