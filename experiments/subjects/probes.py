"""The measurements that only the ``targets`` experiment takes."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import flint
import numpy as np

import aberth
import fastevalhss
from experiments.harness import Row, best_time, median_ratio
from experiments.subjects.evaluators import EVALUATORS, circle_problem
from experiments.subjects.families import polynomial
from experiments.subjects.oracles import true_errors, worst

_NOISE = "import numpy as np; x = np.random.default_rng(0).normal(size={}); "
_WILKINSON = """p = [1]
for k in range(1, 101): p = [a - k * b for a, b in zip([*p, 0], [0, *p])]
"""
# The first call of each kind, in a new interpreter.
FIRST_CALLS = {
    "roots": "import aberth; aberth.roots([1, -3, 2, 5])",
    "real_roots": "import aberth; aberth.real_roots([1, -3, 2, 5])",
    "solve, degree 10,000": _NOISE.format(10_001) + "import aberth; aberth.solve(x)",
    "solve, Wilkinson 100": _WILKINSON + "import aberth; aberth.solve(p, digits=50)",
    "polyval": _NOISE.format(4096) + "import fastevalhss as f; f.polyval(x, np.exp(1j * x))",
    "cauchy_sum": _NOISE.format((3, 4096)) + "import fastevalhss as f; f.cauchy_sum(*x)",
    "solve_toeplitz": _NOISE.format((2, 4096)) + "import fastevalhss as f; f.solve_toeplitz(*x)",
    "the command": "from aberth.cli import main; main(['-p', 'x^5-x-1'])",
}
_PROGRAMS = FIRST_CALLS | {
    "import numpy": "import numpy",
    "import scipy": "import scipy.linalg, scipy.fft",
    "import aberth": "import aberth; aberth.roots",
}


def time_program(program: str, against: str) -> Row:
    """Each in a new interpreter, with the kernels compiled."""
    with TemporaryDirectory() as folder:
        environment = os.environ | {
            "PYTHONPATH": str(Path(aberth.__file__).parents[1]),
            # Every module gets bytecode, as after a usual install, whatever this one has.
            "PYTHONPYCACHEPREFIX": folder,
            "PYTHONDONTWRITEBYTECODE": "",
        }

        def run(name: str) -> None:
            command = [sys.executable, "-c", _PROGRAMS[name]]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

        run(program)  # It writes the bytecode. The median drops the other's first run.
        return {"cost": median_ratio(partial(run, program), partial(run, against))}


def time_fft(size: int, seed: int) -> Row:
    from scipy.fft import fft

    return {"seconds": best_time(partial(fft, polynomial("complex-gaussian", size - 1, seed)))[0]}


def race_finufft(size: int, seed: int) -> Row:
    """FINUFFT at its best accuracy, and HSS at the loosest tolerance that is no less accurate."""
    p, z = circle_problem(size, seed)
    theirs = EVALUATORS["finufft"](p, z, None)
    truth = fastevalhss.HSS(p, threads=1)(z)  # Another figure holds this against ball arithmetic.
    allowed = np.abs(theirs.values - truth).max()
    tolerances = (10.0**-digits for digits in range(8, 15))
    error = {
        tol: np.abs(fastevalhss.HSS(p, tol=tol, threads=1)(z) - truth).max() for tol in tolerances
    }
    tol = next((tol for tol in error if error[tol] <= allowed), None)
    ours = EVALUATORS["hss"](p, z, tol)
    return {
        "tol": tol,
        "seconds": ours.seconds,
        "prepared_seconds": ours.prepared_seconds,
        "peer_seconds": theirs.seconds,
        "peer_prepared_seconds": theirs.prepared_seconds,
    }


def evaluator_error(degree: int, seed: int) -> Row:
    """The worst error of HSS on and off the circle, over 2^−53·Σ|a_k||z|^k and over its bound."""
    p, crowd = circle_problem(degree + 1, seed)
    moduli = np.r_[1, 1, 1 + np.array([-30, -2, 2, 30]) / max(degree, 100), 1e-30, 0.9, 1.1, 1e30]
    # Each sample has company on its circle, or Horner's rule would be chosen for it.
    z = np.outer(moduli, crowd[: crowd.size // 10 + 1])
    result = fastevalhss.HSS(p, threads=1).evaluate(z.ravel())
    values, bounds, exponents = (
        np.broadcast_to(field, z.size)[:: z.shape[1]]
        for field in (result.value, result.error, result.exponent)
    )
    errors = true_errors(p, z[:, 0], values, exponents)
    shares = [
        float(error / flint.arb(bound) / flint.arb(2) ** int(exponent))
        for (error, _), bound, exponent in zip(errors, bounds, exponents, strict=True)
    ]
    return {"units": worst(e / scale for e, scale in errors) * 2**53, "share": worst(shares)}


def time_cauchy_sum(layout: str, size: int, seed: int, tol: float = 1e-12) -> Row:
    """``error`` is in units of tol·Σ|terms|, at a sample of the points."""
    rng = np.random.default_rng(seed)
    z, poles, weights = rng.uniform(-1, 1, (3, size, 2)) @ [1, 1j]
    if layout == "clustered":  # Twenty clusters, each with points at six orders of magnitude.
        centres = rng.choice(poles[:20], (2, size))
        z, poles = centres + np.array([z, poles]) * 10 ** rng.uniform(-8, -2, (2, size))
    run = partial(fastevalhss.cauchy_sum, z, poles, weights, tol=tol, threads=1)
    seconds, sums = best_time(run)
    errors = []
    for point, total in zip(z[:32], sums, strict=False):
        terms = weights / (point - poles)  # Summed pairwise, to far better than tol.
        errors.append(abs(terms.sum() - total) / (tol * np.abs(terms).sum()))
    return {"seconds": seconds, "error": worst(errors)}


def round_trip(degree: int, seed: int) -> Row:
    """A Gaussian polynomial from its roots; the error is over its largest coefficient."""
    p = polynomial("gaussian", degree, seed)
    roots = aberth.roots(p)
    seconds, rebuilt = best_time(partial(fastevalhss.from_roots, roots, leading=p[0]))
    return {"seconds": seconds, "error": float(np.abs(rebuilt - p).max() / np.abs(p).max())}
