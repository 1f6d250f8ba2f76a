"""What an experiment is written with: cases, a stopwatch, tables and plots."""

from experiments.harness.case import Case, Row, Settings, Unavailable
from experiments.harness.plots import draw_lines, panels, style
from experiments.harness.tables import finished, group, pivot, table
from experiments.harness.timing import best_time, peak_gigabytes

__all__ = [
    "Case",
    "Row",
    "Settings",
    "Unavailable",
    "best_time",
    "draw_lines",
    "finished",
    "group",
    "panels",
    "peak_gigabytes",
    "pivot",
    "style",
    "table",
]
