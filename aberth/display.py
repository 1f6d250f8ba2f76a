"""How a solution looks: a short summary, a notebook table and a plot."""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from aberth.discs import means
from fastevalhss.core import Bools, Complexes, Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_SUMMARY_ROWS = 10
_TABLE_ROWS = 20
_HEADINGS = ("", "root", "radius", "multiplicity", "")
_MAX_LABELLED = 60  # Multiplicities are written beside at most this many points.
_MAX_DISCS = 200  # The widest are drawn.
_NAMED_CLUSTERS = 5  # The largest get a line each.
_FRAGILE = 1e-6  # A relative move of a root under one rounding that is worth a remark.
_MAX_MARKERS = 20_000  # More are drawn as an image, or a PDF or SVG would be huge.
_MAX_SPREAD = 1e4  # Moduli that differ by more are drawn on a logarithmic scale.
_ALARM = {"color": "#c8372d", "marker": "x", "label": "not converged"}
_STYLES = (  # For one solution after another on the same axes.
    {"color": "#1f5fa8", "marker": "o"},
    {"color": "#e08214", "marker": "+"},
    {"color": "#2e8b57", "marker": "^"},
    {"color": "#7b3294", "marker": "s"},
    {"color": "#444444", "marker": "D"},
)
_ASCII_SIGNS = str.maketrans({"±": "+/-", "×": "x"})


class Listing(NamedTuple):
    """The members of a ``Solution`` that are shown."""

    roots: Complexes
    radii: Floats
    multiplicities: Ints
    clusters: Ints
    is_real: Bools
    converged: Bools
    sweeps: int
    evaluator: str
    vague: Bools  # The radius leaves no digit.


class _Picture(NamedTuple):
    """What a pair of axes shows, so that more roots can join it."""

    counts: tuple[int, ...] = ()  # The roots of each solution.
    hidden: int = 0
    frame: float | None = None  # The half-width of the square that is shown, if it is cut.
    centre: int | None = None  # log10 of the modulus at the origin, on a logarithmic scale.
    title: str = ""


# Kept by the markers drawn, so that clearing the axes forgets it.
_pictures: WeakKeyDictionary[Line2D, _Picture] = WeakKeyDictionary()


def summary(solution: Listing, rounding_shift: float = 0.0) -> str:
    """A headline, the first and last roots, and remarks."""
    rows = _rows(solution, _SUMMARY_ROWS)
    width = max((len(row[1]) for row in rows), default=0)
    lines = [_headline(solution)]
    for _, root, radius, multiplicity, remark in rows:
        times = f"×{multiplicity}" if multiplicity not in ("", "1") else ""
        bound = f"± {radius:<7}" if radius else ""
        lines.append("  ".join(filter(None, [f"  {root:<{width}}", bound, times, remark])).rstrip())
    return _encodable("\n".join(lines + _remarks(solution, rounding_shift)))


def _remarks(solution: Listing, rounding_shift: float) -> list[str]:
    """The disc of each cluster that is more than one point, and a word on fragile roots."""
    lines, labels = [], solution.clusters
    wide = (solution.multiplicities > 1) & (solution.radii > 2e-15 * np.abs(solution.roots))
    if (wide := wide & np.isfinite(solution.radii) & (solution.radii > 1e-300)).any():
        sizes = np.bincount(labels)
        middles, chosen = means(solution.roots, labels, sizes), np.unique(labels[wide])
        for label in chosen[np.argsort(-sizes[chosen], kind="stable")][:_NAMED_CLUSTERS]:
            middle, members = complex(middles[label]), labels == label
            radius = (abs(solution.roots[members] - middle) + solution.radii[members]).max()
            disc = f"{1.05 * radius:.1e} of {middle if middle.imag else middle.real}"
            lines.append(f"A cluster of {sizes[label]:,} roots lies within {disc}.")
        if chosen.size > _NAMED_CLUSTERS:
            lines.append(f"... and {_counted(chosen.size - _NAMED_CLUSTERS, 'more cluster')}.")
    if rounding_shift > _FRAGILE:
        extent = f"{rounding_shift:.0e} of" if rounding_shift < 1 else "more than"
        lines.append(
            f"One rounding of the coefficients could move a root by {extent} its size. "
            "If they are not exact, solve Uncertain(p, relative=...)."
        )
    return lines


def _encodable(text: str) -> str:
    """The text, in ASCII if standard output could not print it otherwise."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return text.translate(_ASCII_SIGNS).encode("ascii", "backslashreplace").decode()
    return text


def html_table(solution: Listing, rounding_shift: float = 0.0) -> str:
    import html

    def row(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(row("td", cells) for cells in _rows(solution, _TABLE_ROWS))
    remarks = "<br>".join(map(html.escape, _remarks(solution, rounding_shift)))
    foot = remarks and f'<tfoot><tr><td colspan="5">{remarks}</td></tr></tfoot>\n'
    # The two classes keep a notebook from reading a name with $ in it as a formula.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">\n'
        f"<caption>{html.escape(_headline(solution))}</caption>\n"
        f"<thead>{row('th', _HEADINGS)}</thead>\n<tbody>\n{body}\n</tbody>\n{foot}</table>"
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _headline(solution: Listing) -> str:
    if not solution.roots.size:
        return "Solution: no roots"
    unconverged = np.count_nonzero(~solution.converged)
    vague = np.count_nonzero(solution.vague & solution.converged)
    clustered = np.count_nonzero(solution.multiplicities > 1)
    facts = [
        _counted(solution.roots.size, "root"),
        f"{np.count_nonzero(solution.is_real):,} proved real",
        f"{clustered:,} multiple or clustered" if clustered else "all isolated",
        f"{unconverged:,} NOT CONVERGED" if unconverged else "" if vague else "all converged",
        f"{vague:,} WITH NO PROVED DIGIT" if vague else "",
    ]
    effort = f"{_counted(solution.sweeps, 'sweep')}, {_printable(solution.evaluator)}"
    return f"Solution: {', '.join(filter(None, facts))} ({effort})"


def _rows(solution: Listing, limit: int) -> list[tuple[str, ...]]:
    size = solution.roots.size
    if size <= limit:
        return [_row(solution, index) for index in range(size)]
    first = [_row(solution, index) for index in range(limit // 2)]
    last = [_row(solution, index) for index in range(size - limit // 2, size)]
    return [*first, ("", f" ... {size - limit:,} more", "", "", _worst(solution)), *last]


def _worst(solution: Listing) -> str:
    """What the rows that are left out could hide."""
    facts = f"widest radius {_row(solution, int(solution.radii.argmax()))[2]}"
    if clusters := np.unique(solution.clusters[solution.multiplicities > 1]).size:
        largest = _counted(solution.multiplicities.max(), "root")
        facts += f"; {_counted(clusters, 'cluster')}, the largest of {largest}"
    return f"({facts})"


def _row(solution: Listing, index: int) -> tuple[str, ...]:
    root, radius = complex(solution.roots[index]), float(solution.radii[index])
    text = f"{root.real: }"
    if not solution.is_real[index]:
        text += f" {'-' if root.imag < 0 else '+'} {abs(root.imag)}j"
    remark = "" if solution.converged[index] else "not converged"
    if not remark and (math.isinf(abs(root.real) + abs(root.imag)) or (not root and radius)):
        remark = "beyond the double range: see balls()"
    if math.isfinite(radius) and np.isfinite(root):
        # The shortest decimal of a double is not that double.
        radius += math.hypot(*(Fraction(str(x)) - Fraction(x) for x in (root.real, root.imag)))
    # Two digits of 1.05 · radius, rounded to nearest, are never below the radius.
    bound = f"{1.05 * radius:.1e}" if radius else "0"
    return str(index), text, bound, str(solution.multiplicities[index]), remark


def _printable(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text)
    return shown if len(shown) <= 60 else shown[:57] + "..."


def plot(solution: Listing, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the roots in the complex plane, in a new figure if ``ax`` is None."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6, 6), layout="constrained")[1]
    draw_roots(ax, solution, np.ones(solution.roots.size, np.bool_), "", **style)
    return ax


def draw_roots(ax: Axes, solution: Listing, chosen: Bools, name: str, /, **style: Any) -> None:
    """Draw the ``chosen`` roots, under a title that starts with ``name``."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    is_drawn = chosen & np.isfinite(solution.roots)
    points, converged = solution.roots[is_drawn], solution.converged[is_drawn]
    earlier = [_pictures[line] for line in ax.lines if line in _pictures]
    picture = earlier[-1] if earlier else _new_picture(ax, points)
    hidden = np.count_nonzero(chosen & ~is_drawn)
    if picture.frame:
        hidden += np.count_nonzero(np.maximum(abs(points.real), abs(points.imag)) > picture.frame)
    if picture.centre is not None:
        moduli = np.maximum(_log10_moduli(points) - picture.centre, 0)
        points = moduli * np.exp(1j * np.angle(points))
    style = _STYLES[len(picture.counts) % len(_STYLES)] | normalize_kwargs(style, Line2D)
    markers = _draw_points(ax, points[converged], style)
    if picture.centre is None:
        _draw_discs(ax, points[converged], solution.radii[is_drawn][converged], markers.get_color())
    if not converged.all():
        _draw_points(ax, points[~converged], _ALARM)
    if style.get("label") or not converged.all():
        ax.legend(loc="upper right")
    multiplicities = np.where(converged, solution.multiplicities[is_drawn], 1)
    _label_multiple(ax, points, multiplicities, solution.clusters[is_drawn])
    counts, hidden = (*picture.counts, int(chosen.sum())), hidden + picture.hidden
    title = _title(name, counts, int(hidden))
    if ax.get_title() in ("", picture.title):  # The user's own title stays.
        ax.set_title(title, parse_math=False, usetex=False)
    _pictures[markers] = picture._replace(counts=counts, hidden=int(hidden), title=title)


def _new_picture(ax: Axes, points: Complexes) -> _Picture:
    # On axes that already hold something, the points must stay where they are.
    frame = None if ax.has_data() else _frame(points)
    if decades := None if ax.has_data() or frame else _decades(points):
        return _Picture(centre=_draw_logarithmic_plane(ax, *decades))
    _draw_plane(ax, points, frame)
    return _Picture(frame=frame)


def _title(name: str, counts: tuple[int, ...], hidden: int) -> str:
    remarks = [" + ".join(f"{count:,}" for count in counts)] if 1 < len(counts) <= 5 else []
    remarks += [f"{hidden:,} outside the picture"] if hidden else []
    title = _counted(sum(counts), "root") + (f" ({'; '.join(remarks)})" if remarks else "")
    return f"{_printable(name)}: {title}" if name else title


def _log10_moduli(points: Complexes) -> Floats:
    """Without overflow near the top of the double range; −inf at 0."""
    with np.errstate(divide="ignore"):
        return np.log(points).real / math.log(10)


def _frame(points: Complexes) -> float | None:
    """The half-width of a square about 0, if a few far roots would shrink the rest to a dot."""
    if points.size < 30:
        return None
    typical, bulk, high = np.percentile(_log10_moduli(points), [25, 97, 100], method="lower")
    is_compact = typical > -100 and bulk < typical + 1
    return 1.6 * 10**bulk if is_compact and bulk + 0.7 < high < 100 else None


def _decades(points: Complexes) -> tuple[int, int] | None:
    """The powers of ten that span the moduli, if a linear scale cannot show them."""
    logs = _log10_moduli(points[points != 0])
    if not logs.size:
        return None
    low, typical, high = np.percentile(logs, [0, 25, 100], method="lower")
    if high - typical < math.log10(_MAX_SPREAD) and -150 < high < 150:
        return None
    return math.floor(low), math.ceil(high)


def _draw_circle(ax: Axes, radius: float) -> None:
    circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, color="0.75", linewidth=0.7, linestyle="--", zorder=0)


def _draw_plane(ax: Axes, points: Complexes, frame: float | None) -> None:
    ax.set(xlabel="real part", ylabel="imaginary part")
    ax.set_aspect("equal", adjustable="box" if frame else "datalim")
    if frame:
        ax.set(xlim=(-frame, frame), ylim=(-frame, frame))
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.margins(0.08)
    if points.size and 0.3 < np.median(np.abs(points)) < 3:
        _draw_circle(ax, 1.0)


def _draw_logarithmic_plane(ax: Axes, low: int, high: int) -> int:
    """A plane with log |z| in the place of |z|. Returns log10 of the modulus at its origin."""
    step = max(math.ceil((high - low) / 5), 1)
    centre = low - step
    for decade in range(low, high + step, step):
        _draw_circle(ax, decade - centre)
        corner = (decade - centre) * math.sqrt(0.5)
        ax.text(corner, corner, f"$10^{{{decade}}}$", color="0.4", fontsize="small")
    ax.set(xticks=[], yticks=[], xlabel="true angles; moduli on a logarithmic scale")
    ax.set_aspect("equal", adjustable="datalim")
    return centre


def _draw_points(ax: Axes, points: Complexes, style: dict[str, Any]) -> Line2D:
    size = float(np.clip(22 / max(points.size, 1) ** 0.33, 2.0, 7.0))
    defaults: dict[str, Any] = {
        "linestyle": "none",
        "markersize": size,
        "markeredgewidth": size / 5,
        "rasterized": points.size > _MAX_MARKERS,
    }
    if style == _STYLES[0]:
        defaults["markeredgewidth"] = 0
    return ax.plot(points.real, points.imag, **defaults | style)[0]


@np.errstate(over="ignore")
def _draw_discs(ax: Axes, points: Complexes, radii: Floats, colour: Any) -> None:
    """Those that can be seen, and that would not shrink all else to a dot."""
    from matplotlib.patches import Circle

    if not points.size:
        return
    span, size = max(np.ptp(points.real), np.ptp(points.imag)), np.abs(points).max()
    seen = (radii > 2e-3 * span + 1e-12 * size) & (radii < (10 * size or np.inf))
    discs = np.unique(np.column_stack([radii[seen], points.real[seen], points.imag[seen]]), axis=0)
    for radius, x, y in discs[-_MAX_DISCS:]:
        ax.add_patch(Circle((x, y), radius, color=colour, alpha=0.15, linewidth=0.8, zorder=1))
    if discs.size:
        ax.autoscale_view()


def _label_multiple(ax: Axes, points: Complexes, multiplicities: Ints, clusters: Ints) -> None:
    _, firsts = np.unique(clusters, return_index=True)
    multiple = firsts[multiplicities[firsts] > 1]
    for index in multiple if multiple.size <= _MAX_LABELLED else []:
        place = points[index].real, points[index].imag
        ax.annotate(f"×{multiplicities[index]}", place, xytext=(5, 5), textcoords="offset points")
