"""The public names and signatures. Users' programs rest on them: add to them, never change one."""

import inspect
from importlib.resources import files

import pytest

import aberth
import fastevalhss

SIGNATURES = {
    aberth: {
        "Box": "(corner, opposite)",
        "ConvergenceWarning": None,
        "Count": "(inside, on, outside)",
        "Disc": "(centre=0, radius=1)",
        "HalfPlane": "(side, at=0)",
        "Interval": "(a=-inf, b=inf)",
        "Recurrence": "(f, degree=None)",
        "Secular": "(a, b)",
        "Solution": None,
        "Uncertain": "(p, *, relative=0, absolute=0, ascending=False)",
        "count": "(p, region, *, ascending=False, axis=-1, threads=None)",
        "load": "(path)",
        "read": "(path, *, decimal=None, columns=None)",
        "real_roots": "(p, *, interval=None, ascending=False, axis=-1, threads=None)",
        "roots": "(p, *, ascending=False, track=False, axis=-1, dtype=None, threads=None)",
        "solve": (
            "(p, *, digits=15, region=None, evaluator='auto', start=None, ascending=False, "
            "max_sweeps=None, time_limit=None, checkpoint=None, "
            "threads=None, executor=None, progress=False, "
            "callback=None)"
        ),
    },
    fastevalhss: {
        "Cauchy": "(s, t)",
        "CauchyLike": "(s, t, F, G)",
        "Circulant": "(c, f=1)",
        "ConfluentVandermonde": "(s, multiplicities)",
        "Evaluation": "(value, derivative, error=None, derivative_error=None, exponent=0)",
        "Evaluator": None,
        "HSS": "(p, *, tol=None, ascending=False, threads=None)",
        "HSSMatrix": "(s, t, F=None, G=None, *, tol=None, leaf_size=None)",
        "Hankel": "(c, r=None)",
        "HankelLike": "(F, G, e=1, f=-1)",
        "Horner": "(p, *, ascending=False, threads=None)",
        "Loewner": "(s, a, t, b)",
        "OneLevel": "(p, *, tol=None, ascending=False, threads=None)",
        "Pick": "(z, a, *, domain='disc')",
        "Toeplitz": "(c, r=None)",
        "ToeplitzLike": "(F, G, e=1, f=-1)",
        "Vandermonde": "(s, columns=None)",
        "VandermondeLike": "(s, F, G, e=1)",
        "cauchy_sum": "(z, poles, weights, *, tol=None, threads=None)",
        "from_roots": "(r, *, leading=1, ascending=False, threads=None)",
        "interpolate": "(x, y, *, ascending=False)",
        "matmul_toeplitz": "(c_or_cr, x, check_finite=False, workers=None)",
        "polyval": (
            "(p, z, *, digits=None, method='auto', tol=None, ascending=False, axis=0, threads=None)"
        ),
        "solve_toeplitz": "(c_or_cr, b, check_finite=True)",
    },
}


def bare_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


@pytest.mark.parametrize("package", SIGNATURES, ids=lambda package: package.__name__)
def test_names_and_signatures(package):
    assert sorted(package.__all__) == sorted(SIGNATURES[package]) == dir(package)
    for name, signature in SIGNATURES[package].items():
        member = getattr(package, name)
        assert member.__doc__
        assert signature is None or bare_signature(member) == signature
    assert files(package).joinpath("py.typed").is_file()


@pytest.mark.parametrize(
    ("make", "members"),
    [
        (
            lambda: aberth.solve([1, 2]),
            "roots radii multiplicities clusters is_real converged sweeps history evaluator balls "
            "to_mpmath plot distinct condition save",
        ),
        (lambda: aberth.solve([1, 2]).history[0], "active seconds"),
        (lambda: aberth.Secular([1], [2]), "a b degree"),
        (lambda: aberth.Recurrence(lambda z: z), "degree real leading evaluate evaluate_balls"),
        (
            lambda: fastevalhss.HSS([1, 2]),
            "degree real leading derivative evaluate evaluate_balls balls __call__",
        ),
        (
            lambda: fastevalhss.Toeplitz([2, 1]),
            "T H toarray solve lstsq slogdet factor inv generator operators to __matmul__",
        ),
        (lambda: fastevalhss.HSSMatrix([1, 2], [3, 4]), "rank slogdet factor __matmul__"),
    ],
)
def test_members(make, members):
    instance = make()
    assert [name for name in members.split() if not hasattr(instance, name)] == []


def test_the_names_that_numba_holds():
    """Users' cached functions rest on these. frameworks/jax_cases.py pins ``aberth.jax``."""
    from aberth.in_numba import interpreter
    from aberth.lowdegree import kernel, records

    assert (records.COMPLEX, records.REAL) == (2, 3) and records.MAX_DEGREE >= 1000
    assert bare_signature(kernel.solve_rows) == "(coefficients, count, degree, results, columns)"
    assert bare_signature(interpreter.kernel_address) == "()"
    assert bare_signature(interpreter.solve) == "(data, dtype)"
