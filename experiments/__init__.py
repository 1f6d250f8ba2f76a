"""Comparisons of aberth and fastevalhss with their peers: ``python -m experiments --help``.

Each module here is one experiment. It defines ``cases(settings)`` and ``plot(rows)``, and may
define ``report(rows)``. ``subjects`` holds what is compared, and ``harness`` what runs it.
"""
