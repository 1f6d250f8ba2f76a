"""The eigenvalues of a tridiagonal A with proved errors, as the roots of det(A − zI)."""

import numpy as np

import aberth

# Convection–diffusion: so far from normal that a dense eigenvalue solver loses most digits.
n, below, diagonal, above = 200, -1.5, 2.0, -0.5


def determinant(z):
    before, minor = 0, 1
    for _ in range(n):  # Each leading minor follows from the two before it.
        before, minor = minor, (diagonal - z) * minor - before * below * above
    return minor


solution = aberth.solve(aberth.Recurrence(determinant))

exact = diagonal - 2 * np.sqrt(below * above) * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
error = np.abs(solution.roots - exact).max()
print(f"{solution.is_real.sum()} real eigenvalues, all within {error:.1e} of the closed form")
assert error < 1e-14 and solution.is_real.all()
