"""Objects of every kind that users can pickle, and the data that they are made from.

``python write_pickles.py FILE`` pickles them with whichever version is installed. Version 0.1.0
wrote format-0.pickle.xz, which stands for what users have stored and is never written again.
"""

import lzma
import pickle
import sys
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.linalg

import aberth
import fastevalhss as fe


def noise(*shape, seed=0):
    """Small whole numbers, which are the same everywhere and compress well."""
    k = np.arange(np.prod(shape)) + 37 * seed + 5
    return ((k**3 + k) % 1009 % 17 - 8.0).reshape(shape)


def cauchy(s, t, F=None, G=None):
    return (1 if F is None else F @ G.T) / np.subtract.outer(s, t)


def shift(n, corner):
    return np.eye(n, k=-1) + corner * np.eye(n, k=n - 1)


def displaced(A, B, F, G):
    return scipy.linalg.solve_sylvester(A + 0j, -B + 0j, F @ G.T)


def toeplitz(c, r):
    return fe.Toeplitz(c, r), scipy.linalg.toeplitz(c, r)


def small_matrices():
    """Name -> (matrix, the dense matrix from its definition)."""
    n = 6
    c, r, F, G = noise(n), noise(n, seed=1), noise(n, 2, seed=2), noise(n, 2, seed=3)
    s, z = np.arange(n) / 4 - 0.6, 0.7 * np.exp(1j * np.arange(n))
    t, a, k = s + 0.125, z**2 / 3 + 0.1 * z.conj(), np.arange(4)
    wraps = np.where(np.tri(n), 1, 2j)
    pairs = {
        "toeplitz": toeplitz(c, r),
        "complex toeplitz": toeplitz(c + 1j * r, r),
        "tall toeplitz": toeplitz(c, r[:3]),
        "circulant": (fe.Circulant(c, 2j), scipy.linalg.circulant(c) * wraps),
        "hankel": (fe.Hankel(c, r), scipy.linalg.hankel(c, r)),
        "wide hankel": (fe.Hankel(c[:3], r), scipy.linalg.hankel(c[:3], r)),
        "vandermonde": (fe.Vandermonde(s), np.vander(s, increasing=True)),
        "tall vandermonde": (fe.Vandermonde(z, 4), np.vander(z, 4, increasing=True)),
        "confluent": (
            fe.ConfluentVandermonde([2, -1], [1, 3]),
            np.array([2.0**k, [1, -1, 1, -1], [0, 1, -2, 3], [0, 0, 1, -3]]),
        ),
        "cauchy": (fe.Cauchy(s, t), cauchy(s, t)),
        "loewner": (fe.Loewner(s, c, t, r), np.subtract.outer(c, r) * cauchy(s, t)),
        "pick": (fe.Pick(z, a), (1 - np.outer(a, a.conj())) / (1 - np.outer(z, z.conj()))),
        "toeplitz-like": (fe.ToeplitzLike(F, G, 2, -1), displaced(shift(n, 2), shift(n, -1), F, G)),
        "hankel-like": (fe.HankelLike(F, G), displaced(shift(n, 1), shift(n, -1).T, F, G)),
        "vandermonde-like": (
            fe.VandermondeLike(z, F, G, -1),
            displaced(np.diag(z), shift(n, -1), F, G),
        ),
        "cauchy-like": (fe.CauchyLike(z, t, F, G), cauchy(z, t, F, G)),
        "hss": (fe.HSSMatrix(z, t, F, G, leaf_size=2), cauchy(z, t, F, G)),
        "wide hss": (fe.HSSMatrix(s[:4], t, tol=1e-13, leaf_size=1), cauchy(s[:4], t)),
    }
    for name in "circulant", "vandermonde", "confluent", "cauchy-like", "hankel-like":
        M, dense = pairs[name]
        pairs[f"inverse of {name}"] = M.inv(), np.linalg.inv(dense)
    for name in "complex toeplitz", "tall vandermonde", "confluent", "pick", "hss":
        M, dense = pairs[name]
        pairs[f"transpose of {name}"] = M.T, dense.T
        pairs[f"adjoint of {name}"] = M.H, dense.conj().T
    (T, t_), (H, h_), (C, c_) = pairs["toeplitz"], pairs["hankel"], pairs["hss"]
    return pairs | {
        "sum": (T + H, t_ + h_),
        "transpose of sum": ((T + H).T, (t_ + h_).T),
        "short product": (T @ H, t_ @ h_),
        "product": (T @ C, t_ @ c_),
        "multiple": (2j * C, 2j * c_),
    }


def large_matrices():
    """One for each inverse that small matrices do not reach."""
    n = 704
    decay, k = 0.5 ** np.minimum(np.arange(n), 40) * (np.arange(n) < 40), np.arange(n + 0.0)
    hollow = np.eye(n)[1]
    return {
        "levinson": toeplitz(decay[:100], decay[:100]),
        "levinson, reversed": (
            fe.Hankel(decay[99::-1], decay[:100]),
            scipy.linalg.hankel(decay[99::-1], decay[:100]),
        ),
        "nudged": toeplitz(hollow, hollow),
        "closed form": (fe.Cauchy(k, k + 0.5), cauchy(k, k + 0.5)),
        "ulv": (fe.HSSMatrix(k[:24], k[:24] + 0.5, leaf_size=4), cauchy(k[:24], k[:24] + 0.5)),
    }


TAPS, POINTS = noise(300), np.exp(1j * np.arange(200.0))
EXACT = [Fraction(1, 3), "0.1", 10**30, -7]
FILES = {
    "dense": ("Degree=2; Monomial; Real; Rational;\n-1/9 0 1", [-1 / 3, 1 / 3]),
    "sparse": ("x^200 - 1", np.exp(2j * np.pi * np.arange(200) / 200)),
    "chebyshev": ("Degree=2; Chebyshev; Real; Rational;\n0 0 1/3", [-(0.5**0.5), 0.5**0.5]),
}


class Labelled(fe.Toeplitz):
    """A user's subclass, with its own constructor and attributes."""

    def __init__(self, label):
        super().__init__([2, 1])
        self._label = label


def evaluators():
    found = {}
    for kind in fe.Horner, fe.HSS, fe.OneLevel:
        used = kind(TAPS + 1j, ascending=True, threads=1)
        used(POINTS), used.derivative(POINTS)
        found[kind.__name__] = {"fresh": kind(TAPS), "used": used, "exact": kind(EXACT)}
    return found | {"coarse": fe.HSS(TAPS, tol=1e-4), "huge": fe.Horner(["1e400", "-3e400"])}


def forms():
    found = {
        "secular": aberth.Secular([1, 2], [4, 4]),
        "exact secular": aberth.Secular(["1/3", "2/3"], ["1j", "-1/7"]),
        "empty secular": aberth.Secular([0], [1]),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, _) in FILES.items():
            Path(folder, name).write_text(text)
            found[name] = aberth.read(Path(folder, name))
    for form in found.values():
        aberth.solve(form, digits=20)  # This fills their caches.
    return found


def solutions():
    snapshots = []
    with warnings.catch_warnings(action="ignore"):
        stopped = aberth.solve(TAPS[:40], max_sweeps=1, callback=snapshots.append)
        huge = aberth.solve([1, "-1e400"])
    return {
        "plain": aberth.solve([1, -3, 2]),
        "digits": aberth.solve([1, 0, -2], digits=60),
        "multiple": aberth.solve([1, -2, 1, 0]),
        "huge": huge,
        "none": aberth.solve([5]),
        "stopped": stopped,
        "snapshot": snapshots[0],
    }


def matrices():
    found = {name: M for name, (M, _) in (small_matrices() | large_matrices()).items()}
    for M in found.values():
        M @ np.ones(M.shape[1])
    return {name: (M, M.factor()) for name, M in found.items()}


def extras():
    small = {name: M for name, (M, _) in small_matrices().items()}
    noted = fe.Toeplitz([2, 1])
    noted.note = "kept"
    return {
        "maps": {
            (name, kind): small[name].to(kind)
            for name in ("toeplitz", "cauchy", "confluent")
            for kind in ("toeplitz", "hankel", "vandermonde", "cauchy")
        },
        "generator": small["cauchy-like"].generator,
        "power": small["toeplitz"] ** 2,
        "evaluation": fe.Horner([1, 2, 3]).evaluate(np.array([2j])),
        "noted": noted,
        "subclass": Labelled("mine"),
    }


def objects():
    return {f.__name__: f() for f in (solutions, forms, evaluators, matrices, extras)}


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parent))
    import write_pickles  # So that the pickle finds Labelled under this name.

    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps(write_pickles.objects(), 4)))
