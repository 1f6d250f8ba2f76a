"""What an experiment is written with: cases, a stopwatch, tables and plots."""

from experiments.harness.case import Case, Row, Settings, Unavailable, imported
from experiments.harness.plots import draw_lines, panels, style, with_one_legend
from experiments.harness.tables import (
    cell,
    estimate,
    finished,
    group,
    outcome,
    pivot,
    slope,
    table,
)
from experiments.harness.timing import best_time, median_ratio, peak_gigabytes, time_limit

__all__ = [
    "Case",
    "Row",
    "Settings",
    "Unavailable",
    "best_time",
    "cell",
    "draw_lines",
    "estimate",
    "finished",
    "group",
    "imported",
    "median_ratio",
    "outcome",
    "panels",
    "peak_gigabytes",
    "pivot",
    "slope",
    "style",
    "table",
    "time_limit",
    "with_one_legend",
]
