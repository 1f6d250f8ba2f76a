"""Starting points within a few spacings of the roots, by coarse-to-fine charges.

A few points, each standing for q roots, take Aberth's steps until they hover over their roots.
Then they are divided, and so on. docs/theory/charges.md has the method. Nothing here is trusted.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from aberth.starts.circles import GOLDEN_TURN
from fastevalhss.cauchy import CauchyPlan, DiscTree, Tree
from fastevalhss.core import Bools, Complexes, Floats, Ints, overdue, pulse

_FIRST_CHARGES = 8
_FIRST_STEPS, _STEPS, _MOST_STEPS = 20, 4, 150
_DAMPING, _GAIN, _LONGEST = 0.5, 1.4, 3.0  # A step's factor: at first, its growth, and its limit.
_DIVIDING, _SPREADING = 0.3, 0.25  # The radius of a charge's offspring, in spacings.
_FINEST = 2.0**-36  # The least spacing, relative to the modulus. A tighter cluster is left whole.
_BESIDE_AXIS = 2.0  # The height, in spacings, to which charges hover over real roots.
_GAP = 2.0  # Neighbours further apart than this times both their spacings have a gap between.
_FITTED = 512  # The most charges in one dense system.
_FIELD_TOLERANCE = 1e-6
_DIRECT_PAIRS = 2**15


class Probe(Protocol):
    def __call__(self, z: Complexes, spacing: Floats, floor: Floats) -> tuple[Complexes, Floats]:
        """p′/p to about 20 bits, and log2 |p|; NaN where they are not to be had.

        ``spacing`` is the distance to the next points, and ``floor`` a guess from below of
        log2 |p / a_n|. They help an evaluator that must choose its precision.
        """


@np.errstate(all="ignore")
def charge_starts(
    probe: Probe,
    rough: Complexes,
    found: Complexes,
    real: bool,
    last_charge: int,
    threads: int,
) -> Complexes | None:
    """Better points in the place of ``rough``, for the roots other than those near ``found``.

    For a ``real`` polynomial each is real or has its conjugate among them. The charges are divided
    until each stands for ``last_charge`` roots. None means that the probe gave nothing to go by,
    or that the time is up.
    """
    count = rough.size // 2 if real else rough.size
    octaves = np.ptp(np.quantile(np.log2(np.abs(rough)), [0.02, 0.98]))
    sizes = [max(count // last_charge, min(_FIRST_CHARGES, count // 2))]
    while sizes[-1] >= max(1.5 * _FIRST_CHARGES, octaves):
        sizes.append(-(-sizes[-1] // 2))

    charges = _Charges(probe, rough, found, real, sizes.pop(), threads)
    charges.hover(_FIRST_STEPS)
    while np.isfinite(charges.log_sizes).all() and not overdue():
        if not sizes and real and (line := charges.along_axis()) is not None:
            return line
        shares = charges.shares(charges.ring_potentials)
        if not sizes:
            points = charges.offspring(shares, count, _SPREADING)[0]
            odd = np.full(rough.size % 2, points[np.abs(points.imag).argmin()].real)
            return np.concatenate([points, points.conj(), odd]) if real else points
        charges.divide(shares, sizes.pop())
        charges.hover(_STEPS)
    return None


class _Charges:
    """Equal charges at ``z``, and at their mirror images for a real polynomial.

    ``slopes`` and ``log_sizes`` hold p′/p and log2 |p| at ``_last``, where they were last probed.
    """

    def __init__(
        self, probe: Probe, rough: Complexes, found: Complexes, real: bool, size: int, threads: int
    ) -> None:
        self._probe, self._real, self._threads, self._roots = probe, real, threads, rough.size
        self._found = CauchyPlan(found, threads=threads) if found.size else None
        rough = self._folded(rough)
        self.z = rough[Tree(rough).order[(2 * np.arange(size) + 1) * rough.size // (2 * size)]]
        self._last, self.slopes = self.z.copy(), np.zeros(size, np.complex128)
        self.spacing = np.empty(size)
        self.log_sizes = np.full(size, np.nan)
        plan = CauchyPlan(self._mirrored(rough))
        self._guess = log_products(plan, self.z) / (1 + real) + log_products(self._found, self.z)

    @property
    def _charge(self) -> float:
        return self._roots / (self.z.size * (1 + self._real))

    def hover(self, steps: int) -> None:
        """All take some steps. Those that have kept one direction go on while they keep it."""
        active = np.arange(self.z.size)
        previous, straight = np.zeros_like(self.z), np.zeros(self.z.size, np.int64)
        for taken in range(_MOST_STEPS + 1):
            step, strays = self._aberth_steps(active)
            pulse()
            aligned = (step * previous[active].conj()).real > 0.3 * np.abs(step * previous[active])
            straight[active], previous[active] = (straight[active] + 1) * aligned, step
            going = (straight[active] >= _STEPS - 1) | (taken < steps - 1) | strays
            going &= strays | (self.spacing[active] > _FINEST * np.abs(self.z[active]))
            active, step, strays = active[going], step[going], strays[going]
            if not active.size or taken == _MOST_STEPS or overdue():
                return
            step *= np.minimum(_DAMPING * _GAIN ** straight[active], _LONGEST)
            z = np.where(strays, (self.z[active] + self._last[active]) / 2, self.z[active] - step)
            self.z[active] = self._folded(z)
            straight[active[self.z[active] != z]] = -1  # It has bounced off the axis.

    def _aberth_steps(self, active: Ints) -> tuple[Complexes, Bools]:
        """The steps, cut to the spacing, and the charges at which the probe failed."""
        z = self.z[active]
        gaps, repulsion = _surroundings(self._mirrored(self.z), active, self._threads)
        spacing = self.spacing[active] = np.maximum(gaps, _FINEST * np.abs(z))
        rise = (self.slopes[active] * (z - self._last[active])).real / np.log(2)
        floor = self._guess[active] + rise - np.abs(rise) / 2 - 2 * self._charge
        slopes, log_sizes = self._probe(z, spacing, floor)
        strays = ~np.isfinite(slopes + log_sizes)
        known = active[~strays]
        self._last[known], self.slopes[known] = z[~strays], slopes[~strays]
        self._guess[known], self.log_sizes[active] = log_sizes[~strays], log_sizes

        if self._found:
            slopes = slopes - self._found.values(z)
        field = slopes / self._charge - repulsion
        steps = field.conj() / (np.abs(field) * np.maximum(np.abs(field), 1 / spacing))
        return np.where(np.isfinite(steps), steps, 0), strays

    def shares(self, potentials: Callable[[], Floats]) -> Floats:
        """The charges that would account for |p|, to correct a surplus here and a lack there.

        The steps alone cannot, since a charge does not pass its neighbours. Entry (i, j) of
        ``potentials()`` is what a root of charge j and its image add to log2 |p| at charge i.
        """
        z, charge = self.z, self._charge
        if z.size > _FITTED:
            return np.full(z.size, charge)
        kernel = potentials()
        system = np.ones((z.size + 1, z.size + 1))
        system[:-1, :-1], system[-1, -1] = kernel - np.eye(z.size), 0  # Damped, by a bit a root.
        misfit = self.log_sizes - log_products(self._found, z) - charge * kernel.sum(axis=1)
        try:
            shares = charge + np.linalg.solve(system, np.append(misfit, 0))[:-1]
        except np.linalg.LinAlgError:
            return np.full(z.size, charge)
        return np.maximum(shares, 0) if np.isfinite(shares).all() else np.full(z.size, charge)

    def ring_potentials(self) -> Floats:
        distances = np.abs(self.z[:, None, None] - self._mirrored(self.z).reshape(-1, self.z.size))
        return np.log2(np.maximum(distances, _SPREADING * self.spacing)).sum(axis=1)

    def along_axis(self) -> Complexes | None:
        """Real points for all the roots, if all the charges hover along the real axis."""
        if not (self.z.imag < _BESIDE_AXIS * self.spacing).all():
            return None
        order = np.argsort(self.z.real)
        # Each charge becomes a segment, which reaches halfway to the next unless that is far.
        x, spacing = self.z.real[order], self.spacing[order]
        edges = np.hstack([x[0] - spacing[0] / 2, (x[1:] + x[:-1]) / 2, x[-1] + spacing[-1] / 2])
        lefts = np.maximum(edges[:-1], x - 1.5 * spacing)
        rights = np.minimum(edges[1:], x + 1.5 * spacing)
        if np.count_nonzero(np.diff(x) > _GAP * (spacing[1:] + spacing[:-1])) > x.size / 20:
            return None  # Rings fit a Cantor set better, since its gaps go on at finer scales.

        def potentials() -> Floats:
            near, far = self.z[:, None] - lefts, self.z[:, None] - rights
            means = (near * np.log(near) - far * np.log(far)).real / (rights - lefts) - 1
            return means[:, np.argsort(order)] * (2 / np.log(2))

        passed = np.append(0, np.cumsum(self.shares(potentials)[order]))
        wanted = (np.arange(self._roots) + 0.5) * (passed[-1] / self._roots)
        ends = np.stack([lefts, rights], axis=1).ravel()
        return np.interp(wanted, passed.repeat(2)[1:-1], ends).astype(np.complex128)

    def offspring(self, shares: Floats, count: int, radius: float) -> tuple[Complexes, Ints]:
        """``count`` points on rings about the charges, by their shares, and each one's parent."""
        order = Tree(self.z, threads=self._threads).order  # Remainders go to a neighbour.
        ends = np.rint(np.cumsum(shares[order]) * (count / shares.sum())).astype(np.int64)
        counts = np.diff(ends, prepend=0)
        places = np.repeat(np.arange(order.size), counts)
        turns = np.arange(count) / counts[places] + GOLDEN_TURN * places
        parents = order[places]
        radii = radius * self.spacing[parents] * (counts[places] > 1)
        return self.z[parents] + radii * np.exp(2j * np.pi * turns), parents

    def divide(self, shares: Floats, count: int) -> None:
        z, parents = self.offspring(shares, count, _DIVIDING)
        self.z, self.spacing = self._folded(z), self.spacing[parents]
        self._last, self._guess = self._last[parents], self._guess[parents]
        self.slopes, self.log_sizes = self.slopes[parents], self.log_sizes[parents]

    def _folded(self, z: Complexes) -> Complexes:
        return z.real + 1j * np.abs(z.imag) if self._real else z

    def _mirrored(self, z: Complexes) -> Complexes:
        return np.append(z, z.conj()) if self._real else z


def _surroundings(points: Complexes, targets: Ints, threads: int) -> tuple[Floats, Complexes]:
    """For each target, the mean distance to the two nearest points, and Σ 1/(z − point)."""
    z = points[targets]
    if targets.size * points.size <= max(_DIRECT_PAIRS, 8 * points.size):
        differences = z[:, None] - points
        differences[differences == 0] = np.inf
        nearest = np.partition(np.abs(differences), 1)[:, :2]
        return nearest.mean(axis=1), (1 / differences).sum(axis=1)
    tree = Tree(points, threads=threads)
    discs, skip = DiscTree(tree), tree.slots[targets]
    order = np.argsort(skip)
    first, second = (discs.nearest(z, order, skip=skip, rank=rank)[0] for rank in (1, 2))
    # Those are taken in the maximum norm, which is 0.9 of the distance on average.
    return (first + second) / 1.8, CauchyPlan(tree, tol=_FIELD_TOLERANCE).values(z)


def log_products(plan: CauchyPlan | None, z: Complexes) -> Floats:
    if plan is None:
        return np.zeros(z.size)
    products = plan.products(z)
    return np.log2(np.abs(products.mantissa)) + products.exponent
