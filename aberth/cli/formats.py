"""The output formats: mpsolve's, a plain one for people, CSV and JSON."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from aberth.cli import numerals
from aberth.cli.decimals import EXACT_ZERO, Decimals, to_decimals
from aberth.cli.numerals import spell
from fastevalhss.core import Bools

if TYPE_CHECKING:
    from aberth.solution import Solution


@dataclass(frozen=True)
class Findings:
    """A solution, and what the flags asked about each of its roots."""

    solution: Solution  # It may lack roots that are outside the search set.
    degree: int
    inside: Bools  # Proved to be in the search set.
    uncertain: Bools  # Proved neither in nor out of it.
    on: int  # How many roots are on its border.
    closed: bool  # Whether those are in the set.
    imaginary: Bools  # Proved to be on the imaginary axis.
    rough: Bools  # Short of the digits asked for, or solved with no such goal.


def _pairs(roots: Decimals, style: Callable[..., str]) -> Iterator[tuple[str, str]]:
    return zip(spell(style, roots.real), spell(style, roots.imag), strict=True)


def _compact(roots: Decimals, found: Findings) -> list[str]:
    return [f"({real}, {imag})" for real, imag in _pairs(roots, numerals.mpsolve)]


def _bare(roots: Decimals, found: Findings) -> list[str]:
    return [f"{real} {imag}" for real, imag in _pairs(roots, numerals.mpsolve)]


def _signed(imag: str) -> tuple[str, str]:
    return ("-", imag[1:]) if imag[0] == "-" else ("+", imag)


def _verbose(roots: Decimals, found: Findings) -> list[str]:
    positions = np.cumsum(found.inside | found.uncertain)[roots.indices] - 1
    return [
        "Root({}) = {} {} I * {}".format(position, real, *_signed(imag))
        for position, (real, imag) in zip(positions, _pairs(roots, numerals.mpsolve), strict=True)
    ]


def _plain(roots: Decimals, found: Findings) -> list[str]:
    def style(integer: int, place: int) -> str:
        is_unknown = not integer and place >= 0  # 0 would pass for a value.
        return "?" if is_unknown else numerals.ordinary(integer, place)

    return [
        real if place == EXACT_ZERO else "{} {} {}i".format(real, *_signed(imag))
        for (real, imag), place in zip(_pairs(roots, style), roots.imag.places, strict=True)
    ]


def _gnuplot(roots: Decimals, found: Findings) -> list[str]:
    return [f"{real}\t{imag}" for real, imag in _pairs(roots, numerals.gnuplot)]


def _gnuplot_with_radii(roots: Decimals, found: Findings) -> list[str]:
    rows = zip(_gnuplot(roots, found), spell(numerals.gnuplot, roots.radii()), strict=True)
    return [f"{row}\t{radius}\t{radius}" for row, radius in rows]


def _full(roots: Decimals, found: Findings) -> list[str]:
    solution, indices = found.solution, roots.indices
    states = np.select(
        [~solution.converged[indices], solution.multiplicities[indices] > 1],
        ["Clustered", "Approximated in a cluster"],
        "Approximated",
    )
    is_off_axis = np.abs(solution.roots[indices].imag) > solution.radii[indices]
    kinds = np.select(
        [solution.is_real[indices], found.imaginary[indices], is_off_axis],
        ["Real", "Imaginary", "Not real"],
        "None",
    )
    memberships = np.where(found.inside[indices], "In", "Unknown")
    radii = spell(numerals.mpsolve_radius, roots.radii())
    rows = zip(_compact(roots, found), radii, states, kinds, memberships, strict=True)
    return [
        "(0, 0)\n 0\n ---\n" if row[0] == "(0, 0)" else "{}\n {}\nStatus: {}, {}, {}\n".format(*row)
        for row in rows
    ]


_FIELDS = ("real", "imag", "radius", "multiplicity", "is_real", "converged")


def _records(roots: Decimals, found: Findings, infinity: str) -> Iterator[tuple[object, ...]]:
    solution, indices = found.solution, roots.indices
    radii = spell(numerals.ordinary, roots.radii())
    return zip(
        spell(numerals.ordinary, roots.real),
        spell(numerals.ordinary, roots.imag),
        [infinity if radius == "inf" else radius for radius in radii],
        solution.multiplicities[indices].tolist(),
        np.where(solution.is_real[indices], "true", "false").tolist(),
        np.where(solution.converged[indices], "true", "false").tolist(),
        strict=True,
    )


def _csv(roots: Decimals, found: Findings) -> list[str]:
    template = ",".join(["%s"] * len(_FIELDS))
    return [template % record for record in _records(roots, found, "inf")]


def _json(roots: Decimals, found: Findings) -> list[str]:
    template = "  {" + ", ".join(f'"{field}": %s' for field in _FIELDS) + "}"
    return [template % record for record in _records(roots, found, "null")]


@dataclass(frozen=True)
class _Format:
    rows: Callable[[Decimals, Findings], list[str]]
    shows_radii: bool = False
    max_figures: int | None = None
    opening: str = ""
    between: str = "\n"
    closing: str = ""


def _gnuplot_script(style: str) -> _Format:
    return _Format(
        _gnuplot_with_radii,
        shows_radii=True,
        max_figures=15,
        opening=(
            "# Roots from aberth, as a script for gnuplot.\n"
            "# The columns are the real part, the imaginary part, and the error bound twice.\n"
            "# To draw them: aberth -Ogf FILE | gnuplot\n"
            f"set pointsize 0.3\nplot '-' title 'Computed roots' with {style}\n"
        ),
        closing=(
            "e\npause mouse close\n# End of the gnuplot script.\n"
            "# To see a picture in the place of this text, pipe it into gnuplot.\n"
        ),
    )


_FORMATS = {
    "plain": _Format(_plain),
    "compact": _Format(_compact),
    "bare": _Format(_bare),
    "verbose": _Format(_verbose),
    "full": _Format(_full, shows_radii=True),
    "gnuplot": _Format(_gnuplot, max_figures=15),
    "gnuplot-full": _gnuplot_script("xyerrorbars"),
    "gnuplot-points": _gnuplot_script("points"),
    "csv": _Format(_csv, shows_radii=True, opening=",".join(_FIELDS) + "\n"),
    "json": _Format(
        _json, shows_radii=True, opening='{"roots": [\n', between=",\n", closing="]}\n"
    ),
}


def write_roots(found: Findings, name: str, figures: int) -> Iterator[str]:
    """The roots that are not proved to be outside the search set, in pieces of text."""
    layout = _FORMATS[name]
    chosen = np.flatnonzero(found.inside | found.uncertain)
    figures = min(figures, layout.max_figures or figures)
    # Beside its radius, a rough root may keep digits that are not proved.
    uncut = found.rough & layout.shows_radii
    yield layout.opening
    for roots in to_decimals(found.solution, chosen, figures, found.imaginary, uncut):
        is_last = roots.indices[-1] == chosen[-1]
        yield layout.between.join(layout.rows(roots, found)) + ("\n" if is_last else layout.between)
    yield layout.closing


def write_counts(found: Findings, name: str) -> Iterator[str]:
    inside, uncertain = np.count_nonzero(found.inside), np.count_nonzero(found.uncertain)
    outside = found.degree - inside - uncertain
    counts = {
        "inside": inside - found.on * found.closed,
        "outside": outside,
        "uncertain": uncertain,
        "on": found.on,
    }
    if name == "json":
        yield "{" + ", ".join(f'"{field}": {count}' for field, count in counts.items()) + "}\n"
    elif name == "csv":
        yield ",".join(counts) + "\n" + ",".join(map(str, counts.values())) + "\n"
    else:
        yield f"{inside} roots are inside;\n{outside} roots are outside;\n"
        yield f"{uncertain} roots are uncertain.\n"
