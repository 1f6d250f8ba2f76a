"""The result of ``solve``."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.discs import Discs
from aberth.display import Listing, html_table, plot, summary
from aberth.sweeps.history import Sweep
from fastevalhss.core import ROUNDOFF, Bools, Complexes, Floats, Ints, State, Stored

if TYPE_CHECKING:
    from flint import acb

_STORED_FIELDS = "roots", "radii", "multiplicities", "clusters", "is_real", "converged", "evaluator"


class ConvergenceWarning(RuntimeWarning):
    """Some roots are less accurate than was asked. Their radii still hold."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Stored):
    """All the roots, one entry for each with multiplicity, and what is proved about them.

    Attributes:
        roots: sorted by real and then imaginary part, or in the order of ``start``.
        radii: the true roots pair one to one with ``roots``, each within its radius.
        multiplicities: the size of each entry's cluster; 1 for an isolated root.
        clusters: labels 0, 1, …, equal within a cluster.
        is_real: proved to be real. False means not proved.
        converged: whether each root is as accurate as was asked.
        history: for each sweep, the number of ``active`` roots and the ``seconds`` by phase.
        evaluator: the name of the evaluator that the sweeps used.
    """

    roots: Complexes
    radii: Floats
    multiplicities: Ints
    clusters: Ints
    is_real: Bools
    converged: Bools
    history: tuple[Sweep, ...]
    evaluator: str
    _discs: Discs = field(kw_only=True)

    @property
    def sweeps(self) -> int:
        return len(self.history)

    def balls(self) -> list[acb]:
        """Enclosures of the roots at full precision and range, in the order of ``roots``."""
        return self._discs.as_balls()

    def to_mpmath(self) -> list[Any]:
        """The midpoints of ``balls()`` with every digit: ``mpf`` if proved real, else ``mpc``."""
        from mpmath import mp
        from mpmath.libmp import from_man_exp

        def exact(part: Any) -> Any:
            return from_man_exp(*map(int, part.mid().man_exp()))

        return [
            mp.make_mpf(exact(ball.real))
            if real
            else mp.make_mpc((exact(ball.real), exact(ball.imag)))
            for ball, real in zip(self.balls(), self._discs.is_real, strict=True)
        ]

    def plot(self, ax: Any = None) -> Any:
        """Draw the roots in the complex plane, and return the matplotlib axes."""
        return plot(listing_of(self), ax)

    def _state(self) -> State:
        return {name: getattr(self, name) for name in _STORED_FIELDS} | {
            "history": [(sweep.active, sweep.seconds) for sweep in self.history],
            "discs": self._discs.packed(),
        }

    def _restore(self, **state: Any) -> None:
        state["history"] = tuple(Sweep(*sweep) for sweep in state["history"])
        super()._restore(_discs=Discs.unpacked(state.pop("discs")), **state)

    def __repr__(self) -> str:
        return summary(listing_of(self))

    def _repr_html_(self) -> str:
        return html_table(listing_of(self))


def listing_of(solution: Solution) -> Listing:
    return Listing(*(getattr(solution, name) for name in Listing._fields))


@np.errstate(under="ignore")
def solution_of(discs: Discs, converged: Bools, history: list[Sweep], evaluator: str) -> Solution:
    """The user's view of ``discs``, in their order. It shares no array with them."""
    n = discs.centres.size
    firsts = np.empty(n, np.int64)
    firsts[discs.clusters[::-1]] = np.arange(n)[::-1]
    leaders = firsts[discs.clusters]
    clusters = np.cumsum(leaders == np.arange(n))[leaders] - 1
    rounding = np.abs(discs.tails)
    radii = np.where(rounding > 0, (discs.radii + rounding) * (1 + 4 * ROUNDOFF), discs.radii)
    return Solution(
        discs.centres + 0.0,  # Without negative zeros.
        radii,
        discs.cluster_sizes(),
        clusters,
        discs.is_real.copy(),
        converged,
        tuple(history),
        evaluator,
        _discs=discs,
    )
