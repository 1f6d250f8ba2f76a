"""Root finders. To add one, write a function here under ``@solver``.

It takes a polynomial of a family and the digits wanted. It converts the input as it needs, and
returns the seconds of the call alone, with the roots.
"""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import aberth
from experiments.harness import Row, best_time, median_ratio, peak_gigabytes
from experiments.subjects import mpsolve, pol
from experiments.subjects.evaluators import plug_in
from experiments.subjects.families import doubles, polynomial
from experiments.subjects.oracles import exact, flint_roots
from fastevalhss.core.machine import usable_cores

Solver = Callable[[Any, int], tuple[float, Any]]
PEERS: dict[str, Solver] = {}
OURS = ("aberth", "hss", "horner")  # The first leaves the choice of evaluator to ``solve``.


def solver(name: str) -> Callable[[Solver], Solver]:
    return lambda function: PEERS.setdefault(name, function)


@solver("numpy.roots")
def numpy_roots(p: Any, digits: int) -> tuple[float, Any]:
    """It has no say over the digits, and gets a series in its own basis."""
    if isinstance(p, np.polynomial.Chebyshev | np.polynomial.Legendre):
        return best_time(p.roots)
    return best_time(partial(np.roots, doubles(p)))


@solver("python-flint")
def python_flint(p: Any, digits: int) -> tuple[float, Any]:
    return best_time(partial(flint_roots, exact(p), digits))


@solver("mpsolve")
def mpsolve_program(p: Any, digits: int) -> tuple[float, Any]:
    with TemporaryDirectory() as folder:
        pol.write(path := Path(folder, "input.pol"), exact(p))
        run = mpsolve.run(path, digits)
    return run.seconds, mpsolve.parse_roots(run.output, digits)


def solve(method: str, p: Any, **options: Any) -> "aberth.Solution":
    """Call ``aberth.solve`` with one of OURS or a user's module:name, by default on one thread."""
    evaluator = plug_in(method) if ":" in method else {"aberth": "auto"}.get(method, method)
    # For None, solve itself would heed the OMP_NUM_THREADS=1 that holds the peers to one thread.
    options["threads"] = options.get("threads", 1) or usable_cores()
    with warnings.catch_warnings():
        # The rows tell of unconverged roots, and the balls hold those beyond the double range.
        warnings.simplefilter("ignore", RuntimeWarning)
        return aberth.solve(p, evaluator=evaluator, **options)


def describe(solution: "aberth.Solution") -> Row:
    """What a solution proves and what it cost. Its time does not count unless it converged."""
    size = np.abs(solution.roots)
    ordinary = (size > 0) & np.isfinite(size)
    return {
        "status": "ok" if solution.converged.all() else "unconverged",
        "sweeps": solution.sweeps,
        "evaluations": sum(sweep.active for sweep in solution.history) / max(size.size, 1),
        "not_isolated": int((solution.multiplicities > 1).sum()),
        "radius": float(np.max(solution.radii[ordinary] / size[ordinary], initial=0)),
    }


def time_uncertain(degree: int, seed: int, relative: float) -> Row:
    """Gaussian coefficients, each with a relative error."""
    p = polynomial("gaussian", degree, seed)

    def loose() -> "aberth.Solution":
        return solve("aberth", aberth.Uncertain(p, relative=relative))

    seconds, solution = best_time(loose)
    movements = relative * solution.condition * np.abs(solution.roots)
    cost = median_ratio(loose, lambda: solve("aberth", p, digits=None))
    figures = {
        "seconds": seconds,
        "cost": cost,
        "excess": float(np.max(solution.radii / movements)),
    }
    return figures | describe(solution)


def time_second_thread(family: str, degree: int, seed: int, digits: int | None) -> Row:
    run = partial(solve, "aberth", polynomial(family, degree, seed), digits=digits)
    return {"gain": median_ratio(run, partial(run, threads=2))}


def time_roots(
    method: str, family: str, degree: int, seed: int, digits: int | None, threads: int | None = 1
) -> Row:
    p = polynomial(family, degree, seed)
    if method in PEERS:
        return {"seconds": PEERS[method](p, digits or 15)[0]}
    seconds, solution = best_time(lambda: solve(method, p, digits=digits, threads=threads))
    return {"seconds": seconds, "gigabytes": peak_gigabytes(), **describe(solution)}
