"""Sums and products over fixed poles, with the error bounds of docs/theory/multipole.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, log2

import numpy as np

from fastevalhss.cauchy.expansions import Multipoles
from fastevalhss.cauchy.near import add_terms, multiply_factors
from fastevalhss.cauchy.pairs import Pairs
from fastevalhss.cauchy.search import DiscTree
from fastevalhss.cauchy.tree import Tree
from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, Floats, Ints
from fastevalhss.core.safe_complex import SMALLEST, joined
from fastevalhss.core.simd import LANES
from fastevalhss.core.threads import run_chunks

_DIRECT_POLES, _DIRECT_TERMS = 256, 1 << 19  # Up to either, expansions do not pay.
_BLOCK = 1 << 12


@dataclass(frozen=True, eq=False)
class Sums:
    """Σ w/(z − b) and its derivative, with bounds of their errors and of Σ |terms|."""

    value: Complexes
    derivative: Complexes
    error: Floats
    derivative_error: Floats
    magnitude: Floats
    derivative_magnitude: Floats


@dataclass(frozen=True, eq=False)
class Products:
    """Π (z − b) = mantissa · 2**exponent · (1 + δ), where |δ| ≤ error."""

    mantissa: Complexes
    exponent: Ints
    error: float


class CauchyPlan:
    """Poles b_j, or their tree, with weights w_j (None: all 1), prepared for any points z_i.

    All are finite, with parts below 2^1020. The poles equal to z_i are left out of its result,
    and so is pole ``skip[i]``. Overflow quietly gives infinity or NaN.
    """

    def __init__(
        self,
        poles: Complexes | Tree,
        weights: Array | None = None,
        threads: int = 1,
        tol: float = ROUNDOFF,
    ) -> None:
        self._tree = tree = poles if isinstance(poles, Tree) else Tree(poles, threads=threads)
        values = np.ones(tree.size) if weights is None else weights
        self._weights = np.array([tree.by_slot(values.real), tree.by_slot(values.imag)])
        # The truncation error is at most θ^order · (1 + θ)/(1 − θ) of Σ |terms|.
        self._tol, bits = tol, log2(4 / tol)
        self._order = LANES * ceil(bits / (1.2 * LANES))
        self._theta = min(0.5, 2 ** (-bits / self._order))

    def with_weights(self, weights: Array | None) -> "CauchyPlan":
        return CauchyPlan(self._tree, weights, tol=self._tol)

    def nearest(self, z: Complexes) -> Ints:
        """The index of a pole that is nearest to each point, within a factor √2."""
        return DiscTree(self._tree).nearest(z, self._sorted(z))[1]

    def values(self, z: Complexes) -> Complexes:
        """Σ w/(z − b) alone, which takes less than half the time of ``sums``."""
        values = np.empty(z.size, np.complex128)

        def fill(pairs: Pairs, skip: Floats) -> None:
            rows = self._near_sums(pairs, skip, 2)
            if pairs.has_far_field:
                rows += self._multipoles.field(pairs, 1)
            values[pairs.targets.order] = joined(rows)[: pairs.targets.size]

        self._for_blocks(z, None, fill, lambda: self._multipoles)
        return values

    def sums(self, z: Complexes, skip: Ints | None = None) -> Sums:
        results = np.empty((2, z.size), np.complex128)
        errors, magnitudes = np.empty((2, 2, z.size))

        def fill(pairs: Pairs, skip: Floats) -> None:
            places = pairs.targets.order
            near = self._near_sums(pairs, skip, 6)
            near_roundings, far_roundings = pairs.roundings()
            for row, power in enumerate([1, 2]):
                result, magnitude = joined(near[2 * row :]), near[4 + row]
                error = near_roundings * ROUNDOFF * magnitude
                if pairs.has_far_field:
                    result += joined(self._multipoles.field(pairs, power))
                    slots, difference, poles = self._unskipped(pairs, skip)
                    term = joined(self._weights[:, poles]) / difference
                    result[slots] -= term if power == 1 else term / difference
                    majorant = self._majorant(pairs, power)
                    truncation = (self._order + 1) ** row * self._theta**self._order
                    error += (far_roundings * ROUNDOFF + truncation) * majorant
                    magnitude += majorant
                results[row, places], errors[row, places] = (
                    result[: places.size],
                    error[: places.size],
                )
                magnitudes[row, places] = magnitude[: places.size]

        self._for_blocks(z, skip, fill, lambda: self._multipoles)
        underflow = self._tree.size * SMALLEST
        with np.errstate(over="ignore"):
            magnitudes = magnitudes * (1 + 2.0**-20) + underflow
        return Sums(results[0], -results[1], *(errors + underflow), *magnitudes)

    def products(self, z: Complexes, skip: Ints | None = None) -> Products:
        tree = self._tree
        mantissas, exponents = np.empty(z.size, np.complex128), np.empty(z.size, np.int64)
        errors = [4 * ROUNDOFF]  # For each factor.

        def fill(pairs: Pairs, skip: Floats) -> None:
            targets = pairs.targets
            rows = np.zeros((3, targets.x.size))
            rows[0] = 1
            multiply_factors(
                pairs.near, targets.x, targets.y, skip, tree.x, tree.y, tree.size, rows
            )
            mantissa, exponent = joined(rows), rows[2]
            if pairs.has_far_field:
                logs, shifts = self._far_logs(pairs, skip)
                whole = np.rint(logs.real / np.log(2))
                mantissa *= np.exp(logs - whole * np.log(2))
                exponent += whole + shifts
                errors.append(5 * pairs.roundings()[1] * ROUNDOFF + self._theta**self._order)
            mantissas[targets.order] = mantissa[: targets.size]
            exponents[targets.order] = exponent[: targets.size]

        self._for_blocks(z, skip, fill, lambda: self._unit_multipoles)
        return Products(mantissas, exponents, float(np.expm1(tree.size * max(errors))))

    @cached_property
    def _multipoles(self) -> Multipoles:
        return Multipoles(self._tree, self._order, self._weights)

    @cached_property
    def _unit_multipoles(self) -> Multipoles:
        return Multipoles(self._tree, self._order)

    @cached_property
    def _masses(self) -> Floats:
        """|w| by slot, with enough added to cover the underflows that involve w."""
        return np.hypot(*self._weights) + 4 * SMALLEST

    @cached_property
    def _source_masses(self) -> Floats:
        return self._by_source(self._masses)

    @cached_property
    def _source_counts(self) -> Floats:
        return self._by_source(self._tree.by_slot(np.ones(self._tree.size)))

    def _by_source(self, by_slot: Floats) -> Floats:
        """Totals for each source as ``Pairs`` numbers them: the nodes, then the single poles."""
        return np.concatenate([self._tree.reduce(np.add, by_slot), by_slot])

    def _is_direct(self, z: Complexes) -> bool:
        return self._tree.size <= max(_DIRECT_POLES, _DIRECT_TERMS // max(z.size, 1))

    def _sorted(self, z: Complexes) -> Ints:
        if not z.size or self._is_direct(z):
            return np.arange(z.size)
        return Tree(z, threads=self._tree.threads).order

    def _for_blocks(
        self,
        z: Complexes,
        skip: Ints | None,
        fill: Callable[[Pairs, Floats], None],
        prepare: Callable[[], Multipoles],
    ) -> None:
        """Call ``fill(pairs, slots to skip)`` on blocks of neighbouring points."""
        tree, z = self._tree, np.require(z, np.complex128, ["C", "W"])
        order, theta = self._sorted(z), 0.0 if self._is_direct(z) else self._theta
        skipped = np.full(z.size, -1) if skip is None else tree.slots[skip]

        def block(start: int, stop: int) -> None:
            targets = Tree(z, order[start:stop])
            with np.errstate(all="ignore"):
                fill(Pairs(targets, tree, theta), targets.by_slot(skipped, padding=-1))

        if theta:
            with np.errstate(all="ignore"):
                prepare()  # Here, so that the threads do not each do it.
        run_chunks(block, z.size, _BLOCK, tree.threads)

    def _near_sums(self, pairs: Pairs, skip: Floats, rows: int) -> Floats:
        targets, tree = pairs.targets, self._tree
        sums = np.zeros((rows, targets.x.size))
        poles = tree.x, tree.y, tree.size, self._weights, self._masses
        add_terms(pairs.near, targets.x, targets.y, skip, *poles, sums)
        return sums

    def _unskipped(self, pairs: Pairs, skip: Floats) -> tuple[Ints, Complexes, Ints]:
        """(target slots, z − b, pole slots) for the poles to skip that lay in the far field."""
        targets, slots = pairs.targets, np.flatnonzero(skip >= 0)
        poles = skip[slots].astype(np.int64)
        d = targets.x[slots] - self._tree.x[poles] + 1j * (targets.y[slots] - self._tree.y[poles])
        return slots[d != 0], d[d != 0], poles[d != 0]

    def _majorant(self, pairs: Pairs, power: int) -> Floats:
        """The far field with every number in its expansions replaced by its modulus, or more."""
        sources, differences, radii = pairs.separations
        distances = np.abs(differences) - np.sqrt(2) * radii
        terms = self._source_masses[sources] / distances
        return pairs.spread(terms if power == 1 else terms / distances)

    def _far_logs(self, pairs: Pairs, skip: Floats) -> tuple[Complexes, Floats]:
        """(s, e) such that the product over the far field is exp(s) · 2**e."""
        sources, differences, _ = pairs.separations
        counts, (logs, shifts) = self._source_counts[sources], _split_log(differences)
        field = self._unit_multipoles.field(pairs, 0)
        field += pairs.spread(counts * logs.real), pairs.spread(counts * logs.imag)
        total, exponents = joined(field), pairs.spread(counts * shifts)
        slots, differences, _ = self._unskipped(pairs, skip)
        logs, shifts = _split_log(differences)
        total[slots] -= logs
        exponents[slots] -= shifts
        return total, exponents


def _split_log(values: Complexes) -> tuple[Complexes, Array]:
    """(s, e) with values = exp(s) · 2**e and a small s."""
    moduli, exponents = np.frexp(np.abs(values))
    return joined(np.array([np.log(moduli), np.angle(values)])), exponents
