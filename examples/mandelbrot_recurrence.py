"""A polynomial as a Python loop: the Mandelbrot polynomial p ← z·p² + 1, from p = 1.

Its coefficients have hundreds of digits, but the recurrence is short and accurate.
"""

import aberth

STEPS = 12


def mandelbrot(z):
    p = 1
    for _ in range(STEPS):
        p = z * p * p + 1
    return p


solution = aberth.solve(aberth.Recurrence(mandelbrot), digits=25)

print(f"{solution.roots.size} roots, {solution.is_real.sum()} real, in {solution.sweeps} sweeps")
print(f"the leftmost is {solution.balls()[0].real.str(25, radius=False)}")
assert solution.converged.all() and (solution.multiplicities == 1).all()
assert abs(solution.roots.sum() + 2 ** (STEPS - 1)) < 1e-10  # That is the second coefficient.
