"""One run of the command: read, solve, select and write."""

from __future__ import annotations

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from aberth.api.solve import find_all
from aberth.cli.decimals import DOUBLE_DIGITS
from aberth.cli.files import check_destination, output_file
from aberth.cli.formats import Findings, write_counts, write_roots
from aberth.cli.regions import select
from aberth.cli.scheduler import on_cluster
from aberth.cli.terminal import clean_up_on_interrupt, is_terminal
from aberth.display import draw_roots
from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.input.source import Source
from aberth.io import read, read_stream
from aberth.io.errors import reading
from aberth.io.start_file import read_points
from aberth.solution import Solution, listing_of, solution_of
from aberth.sweeps.history import delayed_progress
from fastevalhss.core import (
    MAX_DIGITS,
    Complexes,
    compilation_notice,
    overdue,
    thread_count,
    time_limited,
)

if TYPE_CHECKING:
    from aberth.api.checkpoint import Checkpoint

PROGRESS_DELAY = 1.0  # Seconds before the bar appears.
MAX_ISOLATING_DIGITS = 900


def run_job(options: Namespace) -> bool:
    """Do what the flags say, and tell whether every root converged."""
    warnings.simplefilter("ignore" if options.quiet else "always", UserWarning)
    # The command prints roots of any size, and has its own words for those that do not converge.
    warnings.simplefilter("ignore", RuntimeWarning)
    if options.ascending:
        warnings.filterwarnings("ignore", ".*use --ascending")
    digits = options.digits or DOUBLE_DIGITS
    _check(options, digits)
    form = _polynomial(options)
    start = None if options.start is None else _start(options.start, form.degree)
    notice = compilation_notice(enabled=not options.quiet)
    with on_cluster(options.scheduler), notice, delayed_progress(PROGRESS_DELAY):
        found, digits = _solve(form, start, options, digits)
    try:
        if _saves_solution(options):
            with clean_up_on_interrupt():
                _chosen(found, form).save(options.output)
        elif options.goal == "count":
            _write(write_counts(found, options.format), options.output)
        else:
            _write(write_roots(found, options.format, digits + 1), options.output)
    except BrokenPipeError:  # After "| head", the picture is still wanted.
        _save_plot(found, options)
        raise
    _save_plot(found, options)
    _remark(found, options)
    if options.goal == "isolate" and _needs_more_digits(found, digits):
        warnings.warn("the time limit has left distinct roots that print alike", stacklevel=1)
        return False
    return bool(found.solution.converged.all())


def _start(path: str, degree: int) -> Complexes | Solution:
    from aberth.storage.archive import is_archive

    if _suffix(path) != "npz" and not is_archive(path):
        return read_points(path, degree)
    from aberth.api.load import load

    if (size := (solution := load(path)).roots.size) != degree:
        raise ValueError(f"{path}: it has {size:,} roots, but needs one for each of {degree:,}")
    return solution


def _solve(
    form: Form, start: Complexes | Solution | None, options: Namespace, digits: int
) -> tuple[Findings, int]:
    """The roots, and the digits that they took."""
    with ExitStack() as stack, time_limited(options.time_limit):
        checkpoint = None
        if options.checkpoint is not None:
            from aberth.api.checkpoint import NOT_WRITTEN, Checkpoint

            warnings.filterwarnings("always", NOT_WRITTEN)
            stack.enter_context(clean_up_on_interrupt())
            checkpoint = stack.enter_context(Checkpoint(options.checkpoint, form))
        found = _find(form, start, checkpoint, options, digits)
        while options.goal == "isolate" and _needs_more_digits(found, digits):
            finer = _find(form, start, checkpoint, options, 4 * digits)
            if overdue() and finer.rough.any():
                break
            found, digits = finer, 4 * digits
        if checkpoint:
            checkpoint.finish(_chosen(found, form))
    return found, digits


def _saves_solution(options: Namespace) -> bool:
    return _suffix(options.output or "") == "npz"


def _chosen(found: Findings, form: Form) -> Solution:
    """The roots in the search set, as ``solve`` gives those of a region."""
    whole, rows = found.solution, np.flatnonzero(found.inside | found.uncertain)
    discs, converged = whole._discs.selected(rows), (whole.converged & ~found.uncertain)[rows]
    return solution_of(discs, converged, list(whole.history), whole.evaluator, Source(form))


def _check(options: Namespace, digits: int) -> None:
    if digits > MAX_DIGITS:
        raise ValueError(f"{digits:,} digits are beyond the limit of {MAX_DIGITS:,}")
    if options.output is not None:
        check_destination(options.output, [options.file, options.plot])
    if _saves_solution(options) and (options.goal == "count" or options.format != "compact"):
        raise ValueError(f"{options.output}: an .npz file holds the roots, not a count or text")
    if options.checkpoint is not None:
        others = [options.file, options.start, options.output, options.plot]
        check_destination(options.checkpoint, others)
    if options.plot is not None:
        from matplotlib.backend_bases import FigureCanvasBase

        check_destination(options.plot, [options.file, options.start])
        if _suffix(options.plot) not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"{options.plot}: a plot needs a suffix such as .png, .svg or .pdf")
    if options.input_digits and digits > options.input_digits:
        warnings.warn(
            f"the {digits} digits are those of the polynomial as written, "
            f"although its coefficients have only {options.input_digits}",
            stacklevel=1,
        )


def _source_name(options: Namespace) -> str:
    return "standard input" if options.file in (None, "-") else options.file


def _polynomial(options: Namespace) -> Form:
    if options.polynomial is not None:
        from aberth.io.inline import parse_inline

        with reading("the formula"):
            p = parse_inline(options.polynomial)
    elif options.file not in (None, "-"):
        p = read(options.file, decimal=options.decimal, columns=options.columns)
    elif sys.stdin is None:
        raise ValueError("standard input is closed; give a file or -p")
    else:
        p = read_stream(sys.stdin.buffer, _source_name(options), options.decimal, options.columns)
    if options.ascending and isinstance(p, Form | dict):
        warnings.warn("--ascending has no effect: this input states its order", stacklevel=1)
    with reading(_source_name(options)):
        if options.uncertainty is None:
            return as_form(p, options.ascending)
        from aberth.input.uncertain import Uncertain

        return as_form(Uncertain(p, relative=options.uncertainty, ascending=options.ascending))


def _find(
    form: Form,
    start: Complexes | Solution | None,
    checkpoint: Checkpoint | None,
    options: Namespace,
    digits: int,
) -> Findings:
    threads = thread_count(options.threads or None)
    find = partial(
        find_all,
        evaluator=options.evaluator,
        start=start,
        checkpoint=checkpoint,
        max_sweeps=options.max_sweeps,
        threads=threads,
        progress=is_terminal(sys.stderr) and not options.quiet,
    )
    return select(form, find, None if options.double else _working_digits(digits), threads, options)


def _needs_more_digits(found: Findings, digits: int) -> bool:
    """Whether roots that may be distinct would be printed alike."""
    if digits >= MAX_ISOLATING_DIGITS or found.rough.any():
        return False
    chosen = found.inside | found.uncertain
    printed = set("".join(write_roots(found, "bare", digits + 1)).splitlines())
    return len(printed) < np.unique(found.solution.clusters[chosen]).size


def _working_digits(digits: int) -> int:
    """Two more, so that rounding for print costs nothing, unless that would leave the doubles."""
    return min(digits + 2, DOUBLE_DIGITS if digits <= DOUBLE_DIGITS else MAX_DIGITS)


def _write(pieces: Iterable[str], path: str | None) -> None:
    if path is not None:
        with output_file(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)
    elif sys.stdout is None:
        raise BrokenPipeError
    else:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _save_plot(found: Findings, options: Namespace) -> None:
    if options.plot is None:
        return
    from matplotlib.backends.backend_pgf import LatexError
    from matplotlib.figure import Figure

    name = options.polynomial or os.path.basename(_source_name(options))
    figure = Figure(figsize=(7, 7), layout="constrained")
    draw_roots(figure.subplots(), listing_of(found.solution), found.inside | found.uncertain, name)
    with output_file(options.plot) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        try:
            figure.savefig(stream, format=_suffix(options.plot), dpi=150)
        except (RuntimeError, LatexError) as error:  # The format needs a program, such as TeX.
            raise OSError(str(error).partition("\n")[0]) from None


def _remark(found: Findings, options: Namespace) -> None:
    degree, uncertain = found.degree, np.count_nonzero(found.uncertain)
    roots, radii = found.solution.roots, found.solution.radii
    remarks = []
    if not degree:
        remarks.append("the polynomial is a constant, so it has no roots")
    if uncertain and options.goal != "count":
        remarks.append(f"{uncertain:,} of the roots printed may lie outside the set")
    if unconverged := np.count_nonzero(~found.solution.converged):
        remarks.append(
            f"{unconverged:,} of {degree:,} roots did not converge, and have fewer digits; "
            "-Of, --csv and --json show each approximation with its error bound"
        )
    elif options.uncertainty and (vague := np.count_nonzero(listing_of(found.solution).vague)):
        remarks.append(f"--uncertainty leaves no proved digit of {vague:,} roots")
    elif options.double and (vague := np.count_nonzero(radii > np.abs(roots) / 10)):
        remarks.append(f"double precision proves no digit of {vague:,} roots; leave out --double")
    for remark in remarks:
        warnings.warn(remark, stacklevel=1)
