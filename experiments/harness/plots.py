"""Figures in one style. A method has one colour, marker and dash everywhere, so grey will do."""

import math
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from experiments.harness.case import Row
from experiments.harness.tables import cell, finished, group

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart. Peers have broken lines.
_STYLES = {
    "aberth": ("#000000", "*", "-"),
    "aberth.solve": ("#666666", "h", "-"),
    "aberth.real_roots": ("#56B4E9", "d", "-"),
    "auto": ("#000000", "*", "-"),
    "hss": ("#0072B2", "o", "-"),
    "horner": ("#D55E00", "s", "-"),
    "one-level": ("#56B4E9", "p", "-"),
    "numpy": ("#009E73", "^", "--"),
    "lapack": ("#009E73", "^", "--"),
    "python-flint": ("#CC79A7", "v", "-."),
    "python-flint-horner": ("#882255", "X", "--"),
    "mpsolve": ("#E69F00", "D", "--"),
    "finufft": ("#882255", "X", "--"),
    "svd": ("#009E73", "^", "--"),
    "bound": ("#666666", "+", ":"),
    "levinson": ("#999933", "P", "-."),
}
_SPARE_COLOURS = ("#332288", "#117733", "#AA4499", "#666666", "#661100", "#44AA99", "#CC6677")
_SPARE_MARKERS = "<>hd12+x"
_MARKERS: dict[str, Row] = {  # So that none hides another where their lines agree.
    "*": {"markersize": 9},
    "o": {"markersize": 7.5},
    "s": {"markersize": 4.5, "markerfacecolor": "white"},
}
_DASHES = ("-", "--", "-.")


def style(name: object, index: int | None = None) -> dict[str, Any]:
    """Arguments for ``Axes.plot``. A name with no style of its own gets the spare one at index."""
    if index is None:
        index = zlib.crc32(str(name).encode())
    spare = (_SPARE_COLOURS[index % 7], _SPARE_MARKERS[index % 8], _DASHES[index % 3])
    key = str(name).lower()
    colour, marker, dash = _STYLES.get(key) or _STYLES.get(key.partition(".")[0], spare)
    line = {"color": colour, "marker": marker, "linestyle": dash, "markersize": 5.5}
    return line | _MARKERS.get(marker, {})


def panels(titles: Sequence[str], columns: int = 3) -> tuple["Figure", list["Axes"]]:
    """Return a figure with titled axes in a grid. It needs no back end and no display."""
    from matplotlib.figure import Figure

    columns = min(columns, len(titles))
    lines = math.ceil(len(titles) / columns)
    size = (7.0, 4.8) if len(titles) == 1 else (5.0 * columns, 3.9 * lines)
    figure = Figure(size, layout="constrained")
    axes = [figure.add_subplot(lines, columns, index + 1) for index in range(len(titles))]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, fontsize=11, parse_math=False)
        ax.grid(color="0.9")
        ax.set_axisbelow(True)
    return figure, axes


def draw_lines(
    ax: "Axes", rows: list[Row], x: str, y: str, by: str = "method", **axis: Any
) -> None:
    """Draw y against x with a line for each value of ``by``, and a legend.

    The axes are logarithmic and named after the columns, unless ``axis`` (for ``Axes.set``) says
    otherwise. A method with no finished row stays in the legend, with the reason.
    """
    ax.set(**{"xscale": "log", "yscale": "log", "xlabel": x, "ylabel": y, **axis})
    for index, (name, line) in enumerate(group(rows, by).items()):
        points = sorted((row[x], row[y]) for row in finished(line) if y in row)
        if ax.get_yscale() == "log":
            points = [point for point in points if point[1] > 0]
        if points or not finished(line):
            label = str(name) if points else f"{name} ({line[0]['status']})"
            look = style(name, None if by == "method" else index)
            ax.plot([p[0] for p in points], [p[1] for p in points], label=label, **look)
    ticks = sorted({row[x] for row in finished(rows)})
    if ax.get_xscale() == "log" and ticks and ticks[-1] < 100 * ticks[0] and len(ticks) < 10:
        ax.set_xticks(ticks, map(cell, ticks))  # Too few powers of ten would be in view.
        ax.set_xticks([], minor=True)
    if ax.lines:
        ax.legend(fontsize=8)
    if not any(len(line.get_xydata()) for line in ax.lines):  # type: ignore[arg-type]
        ax.set(xscale="linear", yscale="linear")  # Empty logarithmic axes cannot be drawn.


def with_one_legend(figure: "Figure") -> "Figure":
    """Replace the legends of the axes by one below them all, where it covers no data."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        entries |= {
            label: line for line, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        if legend := ax.get_legend():
            legend.remove()
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, fontsize=9)
    return figure
