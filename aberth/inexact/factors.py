"""The roots of a symbolic polynomial with their multiplicities: docs/theory/uncertain.md."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from aberth.discs import Discs, Found
from aberth.forms.irrational import Symbolic
from aberth.proof.clusters import clusters_after_change
from aberth.starts.matching import matching_order
from fastevalhss.core import Complexes

_MOST_DIGITS = 1000  # Roots that agree this far are given up as a cluster.


def symbolic_roots(
    form: Symbolic, digits: int, threads: int, find: Callable[..., Found], start: Complexes | None
) -> Found:
    """Raise the digits until the roots of the square-free factors are all apart."""
    rough = find(form.whole, None, start=start)
    is_simple = (rough.discs.cluster_sizes() == 1).all()
    factors = (None if is_simple else form.factors) or [(form.whole, 1)]
    history = list(rough.history)
    while True:
        parts = [find(factor, digits) for factor, _ in factors]
        history += [sweep for part in parts for sweep in part.history]
        discs = _product([part.discs for part in parts], threads)
        converged = np.concatenate([part.converged for part in parts])
        apart = discs.cluster_sizes() == 1
        if apart.all() or not converged.all() or digits >= _MOST_DIGITS:
            break
        digits = min(4 * digits, _MOST_DIGITS)
    counts = np.repeat([count for _, count in factors], [factor.degree for factor, _ in factors])
    rows = np.repeat(np.arange(counts.size), counts)
    if start is not None:
        rows = rows[matching_order(start, discs.centres[rows])]
    obstacle = next((part.obstacle for part in parts if part.obstacle), "")
    if converged.all():
        obstacle = "they may be multiple, and the algebra on these constants cannot tell"
    return Found(discs, converged & apart, history, rough.evaluator, obstacle).selected(rows)


def _product(parts: list[Discs], threads: int) -> Discs:
    """Discs of different factors share a cluster if they meet, as balls where doubles are close."""
    discs = Discs.joined(parts)
    if len(parts) == 1:
        return discs
    labels = discs.clusters.copy()
    near = clusters_after_change(discs, np.arange(labels.size), threads)
    for group in np.flatnonzero(np.bincount(near) > 1):
        rows = np.flatnonzero(near == group)
        for (i, a), (j, b) in combinations(zip(rows, discs.as_balls(rows), strict=True), 2):
            if a.overlaps(b):
                labels[labels == labels[j]] = labels[i]
    return replace(discs, clusters=labels)
