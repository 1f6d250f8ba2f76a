"""A folder of .pol files against mpsolve: the times, the ratio, and whether the roots agree."""

import hashlib
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import aberth
from experiments.harness import (
    Case,
    Row,
    Settings,
    Unavailable,
    best_time,
    cell,
    finished,
    group,
    outcome,
    panels,
    style,
    table,
)
from experiments.subjects import mpsolve, pol
from experiments.subjects.families import polynomial
from experiments.subjects.oracles import agree, exact, flint_roots, polished_roots
from experiments.subjects.solvers import OURS, describe, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLASSICAL = ("wilkinson", "chebyshev", "mandelbrot", "partition", "unity", "integers")
NOTICEABLE = 0.1  # Seconds. Below this, mpsolve's time is largely that of starting a program.
GUIDES = ((1, "-", "as fast as mpsolve"), (10, "--", "10 times as fast"))


def cases(settings: Settings) -> Iterator[Case]:
    saved = settings.out / "suite"
    saved.mkdir(exist_ok=True)
    for path in _files(settings, saved):
        if not settings.selects(path.stem):
            continue
        digest = hashlib.sha256(path.read_bytes()).hexdigest()[:8]
        labels = {"file": path.name, "digest": digest, "digits": settings.digits}
        context = {"path": path, "saved": saved / f"{path.stem}-{digest}-{settings.digits}"}
        yield Case(time_mpsolve, {"method": "mpsolve", **labels}, context=context)
        for method in [*OURS, *settings.evaluators]:
            limit = None if settings.quick or method != "aberth" else 300.0
            yield Case(time_ours, {"method": method, **labels}, limit=limit, context=context)
            yield Case(
                check, {"method": method, "check": True, **labels}, limit=limit, context=context
            )


def _files(settings: Settings, saved: Path) -> Iterator[Path]:
    if settings.folder is not None:
        if not (paths := sorted(settings.folder.glob("*.pol"))):
            raise FileNotFoundError(f"{settings.folder} is not a folder with .pol files in it")
        yield from paths
        return
    for family in settings.family_names(CLASSICAL):
        for degree in settings.sizes(quick=[31, 127], full=[63, 127, 255]):
            try:
                p = exact(polynomial(family, degree, settings.seed))
            except Unavailable:
                continue
            pol.write(path := saved / f"{family.replace(':', '.')}{degree}.pol", p)
            yield path


def _roots_file(saved: Path, method: str) -> Path:
    return saved.with_name(f"{saved.name}-{method.replace(':', '.')}.roots")


def time_mpsolve(method: str, digits: int, path: Path, saved: Path, **_: object) -> Row:
    run = mpsolve.run(path, digits)
    _roots_file(saved, method).write_text(run.output)
    return {"seconds": run.seconds, "algorithm": run.algorithm}


def time_ours(method: str, digits: int, path: Path, saved: Path, **_: object) -> Row:
    """The time includes reading the file, as mpsolve's does."""
    _roots_file(saved, method).unlink(missing_ok=True)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of surplus entries.
        seconds, solution = best_time(lambda: solve(method, aberth.read(path), digits=digits))
    _roots_file(saved, method).write_text(mpsolve.format_roots(solution.balls(), digits))
    return {"seconds": seconds, "degree": solution.roots.size, **describe(solution)}


def check(method: str, digits: int, path: Path, saved: Path, **_: object) -> Row:
    """Hold our roots against mpsolve's, then the .res file's, and let python-flint judge last."""
    if not _roots_file(saved, method).exists():
        return {"status": "skipped"}
    ours = mpsolve.parse_roots(_roots_file(saved, method).read_text(), digits)
    references = {"mpsolve": _roots_file(saved, "mpsolve"), ".res": path.with_suffix(".res")}
    disputes = ""
    for name, file in references.items():
        if file.exists():
            if agree(ours, mpsolve.parse_roots(file.read_text(), digits), digits):
                return {"agrees": name + disputes}
            disputes += f", not {name}"
    p = pol.read(path)

    def judge() -> bool:
        return agree(ours, polished_roots(p, ours, digits) or flint_roots(p, digits), digits)

    if best_time(judge, once=True)[1]:  # For its time limit.
        return {"agrees": "python-flint" + disputes}
    return {"status": "wrong", "note": f"python-flint refutes {method} on {path.name}"}


def _peer_times(rows: list[Row]) -> dict[str, tuple[float, bool]]:
    """For each file, mpsolve's seconds and whether they are only a lower bound."""
    return {
        row["file"]: (row["seconds"], False) if "seconds" in row else (row["limit"], True)
        for row in rows
        if row["method"] == "mpsolve" and row["status"] in ("ok", "timeout")
    }


def _our_runs(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["method"] != "mpsolve" and "check" not in row]


def report(rows: list[Row]) -> str:
    lines, peers = [], _peer_times(rows)
    ratios: dict[str, float] = {}
    for file, line in group(rows, "file").items():
        ours = next(iter(_our_runs(line)), {})
        shown = {"file": file, "degree": ours.get("degree")}
        shown |= {row["method"]: outcome(row, "seconds") for row in line if "check" not in row}
        if file in peers and finished([ours]):
            seconds, bound = peers[file]
            shown["ratio"] = "≥ " * bound + cell(seconds / ours["seconds"])
            if seconds > NOTICEABLE:
                ratios[file] = seconds / ours["seconds"]
        verdicts = dict.fromkeys(outcome(row, "agrees") for row in line if "check" in row)
        lines.append(shown | {"agrees with": "; ".join(verdicts)})
    runs = _our_runs(rows)
    text = (
        f"Seconds at {rows[0]['digits']} digits; the ratio is mpsolve's time over ours.\n\n"
        f"{table(lines)}\n\nOf our {len(runs)} runs, {len(finished(runs))} converged, and the "
        f"roots of {len(finished(rows, check=True))} were confirmed."
    )
    if ratios:
        mean, worst = (
            statistics.geometric_mean(ratios.values()),
            min(ratios, key=ratios.__getitem__),
        )
        at_least = "at least " * any(peers[file][1] for file in ratios)
        text += (
            f"\nOver the {len(ratios)} files that we solve and that take mpsolve more than "
            f"{NOTICEABLE} s, the geometric mean of the ratio is {at_least}{cell(mean)}, "
            f"and the worst is {'at least ' * peers[worst][1]}{cell(ratios[worst])} ({worst})."
        )
    return text


def plot(rows: list[Row]) -> "Figure":
    """Our time against mpsolve's, or against the degree where there is no mpsolve."""
    figure, (ax,) = panels([f"One mark a file, at {rows[0]['digits']} digits"])
    runs, peers = finished(_our_runs(rows)), _peer_times(rows)
    across = peers or {row["file"]: (row["degree"], False) for row in runs}
    for method, line in reversed(group(runs, "method").items()):
        for bound in (False, True):
            shown = [r for r in line if r["file"] in across and across[r["file"]][1] == bound]
            if shown:
                look = style(method) | {"linestyle": "", "fillstyle": "none" if bound else "full"}
                x, y = [across[row["file"]][0] for row in shown], [row["seconds"] for row in shown]
                ax.loglog(x, y, label=method + ", mpsolve timed out" * bound, **look)
    ax.set(xlabel="mpsolve's seconds" if peers else "degree", ylabel="our seconds")
    if ax.lines:
        ends = ax.set_xlim(ax.get_xlim())
        for factor, dash, label in GUIDES if peers else ():
            ax.plot(ends, [x / factor for x in ends], dash, color="0.6", label=label)
        ax.legend(fontsize=8)
    return figure
