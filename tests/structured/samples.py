"""Random structured matrices, each with a dense twin built straight from its definition."""

from math import comb

import numpy as np
import scipy.linalg

import fastevalhss as fh


class Sampler:
    """Each method named in KINDS returns (matrix, dense). Complex ones are well conditioned."""

    def __init__(self, seed, real):
        self.rng, self.real = np.random.default_rng(seed), real

    def normal(self, *shape):
        values = self.rng.normal(size=shape)
        return values if self.real else values + 1j * self.rng.normal(size=shape)

    def knots(self, n, offset=0.0):
        """Jittered, evenly spaced points of the unit circle, or of [−1, 1]."""
        turns = (np.arange(n) + offset + 0.3 + self.rng.uniform(-0.1, 0.1, n)) / n
        return self.rng.permutation(2 * turns - 1 if self.real else np.exp(2j * np.pi * turns))

    def toeplitz(self, m, n):
        c, r = self.normal(m), self.normal(n)
        return fh.Toeplitz(c, r), scipy.linalg.toeplitz(c, r)

    def hankel(self, m, n):
        c, r = self.normal(m), self.normal(n)
        return fh.Hankel(c, r), scipy.linalg.hankel(c, r)

    def circulant(self, m, n):
        c, f = self.normal(m), self.normal(1)[0]
        dense = scipy.linalg.circulant(c)
        return fh.Circulant(c, f), np.tril(dense) + f * np.triu(dense, 1)

    def vandermonde(self, m, n):
        s = self.knots(m)
        return fh.Vandermonde(s, n), s[:, None] ** np.arange(n)

    def transposed_vandermonde(self, m, n):
        matrix, dense = self.vandermonde(n, m)
        return matrix.T, dense.T

    def confluent(self, m, n):
        counts = [2] * (m // 2) + [1] * (m % 2) if m != 7 else [3, 4]
        s, j = self.knots(len(counts)), np.arange(m)
        binomials = [np.array([comb(k, a) for k in j], float) for a in range(4)]
        rows = [
            binomials[a] * node ** np.maximum(j - a, 0)
            for node, count in zip(s, counts, strict=True)
            for a in range(count)
        ]
        return fh.ConfluentVandermonde(s, counts), np.array(rows)

    def cauchy(self, m, n):
        s, t = self.knots(m), self.knots(n, 0.5)
        return fh.Cauchy(s, t), 1 / (s[:, None] - t)

    def cauchy_like(self, m, n):
        s, t, F, G = self.knots(m), self.knots(n, 0.5), self.normal(m, 2), self.normal(n, 2)
        return fh.CauchyLike(s, t, F, G), F @ G.T / (s[:, None] - t)

    def loewner(self, m, n):
        s, t, a, b = self.knots(m), self.knots(n, 0.5), self.normal(m), self.normal(n)
        return fh.Loewner(s, a, t, b), (a[:, None] - b) / (s[:, None] - t)

    def pick(self, m, n):
        z, a = self.knots(m) * (1 - 0.5 / m), self.normal(m)
        a /= 2 * np.abs(a).max()
        return fh.Pick(z, a), (1 - np.outer(a, a.conj())) / (1 - np.outer(z, z.conj()))

    def toeplitz_like(self, m, n):
        F, G = self.normal(m, 3), self.normal(n, 3)
        return fh.ToeplitzLike(F, G, 1, -2), undisplace(shift(m, 1), -2, F, G)

    def hankel_like(self, m, n):
        F, G = self.normal(m, 2), self.normal(n, 2)
        return fh.HankelLike(F, G, 0, 1), undisplace(shift(m, 0), 1, F, G[::-1])[:, ::-1]

    def vandermonde_like(self, m, n):
        s, F, G = self.knots(m), self.normal(m, 2), self.normal(n, 2)
        return fh.VandermondeLike(s, F, G, 3), undisplace(np.diag(s), 3, F, G)


SQUARE_ONLY = ["circulant", "confluent", "pick"]
ANY_SHAPE = [
    *("toeplitz", "hankel", "vandermonde", "transposed_vandermonde", "cauchy", "cauchy_like"),
    *("loewner", "toeplitz_like", "hankel_like", "vandermonde_like"),
]
KINDS = ANY_SHAPE + SQUARE_ONLY


def shift(n, corner):
    return np.eye(n, k=-1) + corner * np.eye(n, k=n - 1)


def undisplace(A, f, F, G):
    """Solve A M − M Z_f = F Gᵀ: column j + 1 is A times column j, less F G[j]."""
    A = scipy.sparse.csr_array(A)

    def columns(first):
        result = [first]
        for g in G:
            result.append(A @ result[-1] - F @ g)
        return np.array(result).T

    zero = np.zeros(len(F))
    power = scipy.sparse.linalg.matrix_power(A, len(G)).toarray()
    return columns(np.linalg.solve(f * np.eye(len(F)) - power, columns(zero)[:, -1]))[:, :-1]


def assert_close(actual, expected, tol=1e-11):
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max() <= tol * np.abs(expected).max()


def norm(dense):
    """A lower bound of the 2-norm."""
    x = np.random.default_rng(7).normal(size=dense.shape[1])
    for _ in range(4):
        x = (dense @ (x / np.linalg.norm(x))).conj() @ dense
        x = x.conj()
    return np.linalg.norm(x) ** 0.5


def backward_error(dense, x, b):
    residuals = np.linalg.norm(b - dense @ x, axis=0)
    return np.max(residuals / np.linalg.norm(x, axis=0)) / norm(dense)
