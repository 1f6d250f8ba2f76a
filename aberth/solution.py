"""The result of ``solve``."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.discs import Discs, means
from aberth.display import Listing, html_table, plot, summary
from aberth.input.source import Source
from aberth.sweeps.history import Sweep, untimed_sweeps
from fastevalhss.core import (
    ROUNDOFF,
    Bools,
    Complexes,
    Floats,
    Ints,
    Listed,
    State,
    Stored,
    entrywise,
    public,
)

if TYPE_CHECKING:
    from flint import acb

    from aberth.inexact.condition import Sensitivity
    from aberth.lowdegree import Solved

_STORED_FIELDS = "roots", "radii", "multiplicities", "clusters", "is_real", "converged", "evaluator"


class ConvergenceWarning(RuntimeWarning):
    """Some roots are less accurate than was asked. Their radii still hold.

    Examples
    --------
    >>> import aberth, warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     solution = aberth.solve([1, 0, 0, 0, -1, -1], max_sweeps=1)
    >>> caught[0].category is aberth.ConvergenceWarning
    True
    >>> print(solution.converged.all())
    False
    """


@public
@dataclass(frozen=True, eq=False, repr=False)
class Solution(Stored, metaclass=Listed):
    """What `solve` returns: the roots, one entry for each with multiplicity, and their proofs.

    Attributes
    ----------
    roots : ndarray of complex128
        Sorted by real and then imaginary part, or in the order of ``start``.
    radii : ndarray of float64
        The true roots pair one to one with `roots`, each within its radius.
    multiplicities : ndarray of int64
        The size of each entry's cluster; 1 for an isolated root.
    clusters : ndarray of int64
        Labels 0, 1, …, equal within a cluster.
    is_real : ndarray of bool
        Proved to be real. False means not proved.
    converged : ndarray of bool
        Whether each root is as accurate as was asked.
    history : tuple
        For each sweep, the number of ``active`` roots and the ``seconds`` by phase.
    evaluator : str
        The name of the evaluator that the sweeps used.

    Examples
    --------
    >>> import aberth
    >>> solution = aberth.solve([1, -3, 7, -5])
    >>> solution.roots[solution.is_real]
    array([1.+0.j])
    >>> print(solution.converged.all(), solution.radii.max() < 1e-14)
    True True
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

    _FORMAT = 2
    _listed = ("balls", "condition", "distinct", "plot", "save", "sweeps", "to_mpmath")

    @property
    def sweeps(self) -> int:
        """The number of sweeps in doubles and in double-double."""
        return len(self.history)

    @cached_property
    def condition(self) -> Floats:
        """For each root z, Σ|a_k||z|^k / |z·p′(z)|, with a series' own basis in place of z^k.

        A relative error ε in the coefficients moves a root by about ε times this, relative to its
        size. It is infinite for a multiple or clustered root. It is NaN where it is not known: for
        a polynomial that has no coefficients, and for a root beyond the range of doubles.

        Examples
        --------
        >>> import aberth
        >>> aberth.solve([1, -3, 2]).condition.round(6)
        array([6., 6.])
        """
        if self._sensitivity:
            return self._sensitivity.condition()
        return np.where(self.multiplicities > 1, np.inf, np.nan)

    def distinct(self) -> tuple[Complexes, Ints]:
        """Give one value for each cluster, and its size.

        Returns
        -------
        values : ndarray of complex128
            The mean of each cluster's roots, which is far better conditioned than any one of
            them. ``values[clusters]`` is in the order of `roots`.
        multiplicities : ndarray of int64

        Examples
        --------
        >>> import aberth
        >>> aberth.solve([1, -4, 5, -2]).distinct()
        (array([1.+0.j, 2.+0.j]), array([2, 1]))
        """
        sizes = np.bincount(self.clusters)
        return means(self.roots, self.clusters, sizes), sizes

    def balls(self) -> list[acb]:
        """Enclose the roots at full precision and range.

        Returns
        -------
        list of flint.acb
            In the order of `roots`.

        Examples
        --------
        >>> import aberth
        >>> ball = aberth.solve([3, -1], digits=30).balls()[0]
        >>> ball.real.str(25, radius=False)
        '0.3333333333333333333333333'
        """
        return self._discs.as_balls()

    def to_mpmath(self) -> list[Any]:
        """Give the midpoints of `balls` as mpmath numbers, with every digit.

        Returns
        -------
        list
            In the order of `roots`: an ``mpf`` for a root that is proved real, else an ``mpc``.

        Examples
        --------
        >>> import aberth, mpmath
        >>> root = aberth.solve([1, -1, -1], digits=30).to_mpmath()[1]
        >>> mpmath.nstr(root, 25)
        '1.618033988749894848204587'
        """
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

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the roots in the complex plane, with the discs that are large enough to see.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. None makes a new figure. Each solution on the same axes gets its own
            colour and marker.
        **style
            Keywords of matplotlib's ``plot``, such as ``color``, ``marker`` and ``label``.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import aberth
        >>> from matplotlib.figure import Figure
        >>> ax = Figure().subplots()
        >>> aberth.solve([1, 0, 0, 0, -1, -1]).plot(ax) is ax
        True
        """
        return plot(listing_of(self), ax, **style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every digit and radius to an .npz file, whole or not at all. `load` reads it.

        Parameters
        ----------
        path : str or path-like
            The name is used as it is, with no suffix added.

        Examples
        --------
        >>> import aberth, numpy, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     aberth.solve([1, -3, 2]).save(path := pathlib.Path(folder, "roots.npz"))
        ...     with numpy.load(path) as members:
        ...         members["roots"]
        array([1.+0.j, 2.+0.j])
        """
        from aberth.storage.archive import write_archive

        write_archive(os.fsdecode(path), members_of(self))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Make what ``low_degree_solution`` left out."""
            if name == "history":
                vars(self)[name] = tuple(untimed_sweeps(self._solved.active()))
            elif name == "converged":
                vars(self)[name] = np.ones(self._solved.records.size, np.bool_)
            elif name == "_discs":
                vars(self)[name] = self._solved.discs()
            return object.__getattribute__(self, name)

    @cached_property
    def _source(self) -> Source:
        """``assembled`` sets it, and ``low_degree_solution`` leaves what it is made from."""
        if (given := vars(self).get("_given")) is None:
            return Source()
        from aberth.input.coercion import as_form

        p, ascending, *series = given
        p = series[0](p, *series[1:]) if series else p
        return Source.of(p, as_form(p, ascending))

    @cached_property
    def _sensitivity(self) -> Sensitivity | None:
        from aberth.inexact.condition import Sensitivity

        form = self._source.coefficient_form()
        return Sensitivity(form, self._discs) if form else None

    @cached_property
    def _rounding_shift(self) -> float:
        """How far a rounding of float input could have moved a root, relative to its size."""
        known = self._source.floats and self.converged.all() and self._sensitivity
        return known.rounding_shift() if known else 0.0

    def _state(self) -> State:
        return {name: getattr(self, name) for name in _STORED_FIELDS} | {
            "history": [(sweep.active, sweep.seconds) for sweep in self.history],
            "discs": self._discs.packed(),
            "polynomial": self._source.coefficient_form(),
            "floats": self._source.floats,
        }

    def _restore(self, **state: Any) -> None:
        state["history"] = tuple(Sweep(*sweep) for sweep in state["history"])
        vars(self)["_source"] = Source(state.pop("polynomial"), state.pop("floats"))
        super()._restore(_discs=Discs.unpacked(state.pop("discs")), **state)

    def __repr__(self) -> str:
        return summary(listing_of(self), self._rounding_shift)

    def _repr_html_(self) -> str:
        return html_table(listing_of(self), self._rounding_shift)


def listing_of(solution: Solution) -> Listing:
    members = {name: getattr(solution, name) for name in Listing._fields[:-1]}
    return Listing(**members, vague=solution._discs.without_digits())


def members_of(solution: Solution) -> dict[str, Any]:
    """What its file holds."""
    from aberth.storage.layout import solution_members

    fields = {name: getattr(solution, name) for name in (*_STORED_FIELDS, "history")}
    return solution_members(fields, solution._discs, solution._source)


def assembled(fields: dict[str, Any], discs: Discs, source: Source) -> Solution:
    solution = Solution(**fields, _discs=discs)
    vars(solution)["_source"] = source
    return solution


def solution_of(
    discs: Discs,
    converged: Bools,
    history: list[Sweep],
    evaluator: str,
    source: Source | None = None,
) -> Solution:
    """The user's view of ``discs``, in their order. It shares no array with them."""
    n, sizes = discs.centres.size, discs.cluster_sizes()
    clusters = np.arange(n)
    if sizes.max(initial=1) > 1:
        firsts = np.empty(n, np.int64)
        firsts[discs.clusters[::-1]] = clusters[::-1]
        leaders = firsts[discs.clusters]
        clusters = np.cumsum(leaders == clusters)[leaders] - 1

    def widened(tails: Complexes, radii: Floats) -> Floats:
        return np.where(tails != 0, _about_heads(tails, radii), radii)

    fields = {
        "roots": discs.centres + 0.0,  # Without negative zeros.
        "radii": entrywise(widened, discs.tails, discs.radii, threads=1),
        "multiplicities": sizes,
        "clusters": clusters,
        "is_real": discs.is_real.copy(),
        "converged": converged,
        "history": tuple(history),
        "evaluator": evaluator,
    }
    return assembled(fields, discs, source or Source())


def low_degree_solution(solved: Solved, p: Any, ascending: bool) -> Solution:
    """The same for the low-degree kernel. What is seldom used is made when it first is."""
    records = solved.records
    roots, clusters = records["centre"].copy(), np.arange(records.size)
    # The user may change p before ``condition`` reads it.
    if (kind := type(p)) is np.ndarray or kind is list:
        given: tuple[Any, ...] = p.copy(), ascending
    elif kind is tuple:
        given = p, ascending
    elif kind is np.poly1d:
        given = p.coeffs.copy(), False
    else:
        given = p.coef.copy(), True, kind, p.domain.tolist(), p.window.tolist()
    multiplicities = np.bincount(clusters)
    if not solved.simple:
        clusters = np.append(0, (roots[1:] != roots[:-1]).cumsum())
        multiplicities = np.bincount(clusters)[clusters]
    solution = object.__new__(Solution)
    vars(solution).update(
        roots=roots,
        radii=_about_heads(records["tail"], records["radius"]),
        multiplicities=multiplicities,
        clusters=clusters,
        is_real=solved.is_real(),
        evaluator="horner",
        _solved=solved,
        _given=given,
    )
    return solution


@np.errstate(under="ignore", over="ignore")
def _about_heads(tails: Complexes, radii: Floats) -> Floats:
    """The radii of discs around the doubles alone."""
    return (np.abs(tails) + radii) * (1 + 4 * ROUNDOFF)
