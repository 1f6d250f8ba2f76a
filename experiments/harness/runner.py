"""Run the cases of an experiment, keep each finished row, and write the table and the plots."""

import importlib
import math
import pkgutil
from collections import defaultdict
from pathlib import Path
from types import ModuleType

from tqdm import tqdm

import experiments
from experiments.harness import records
from experiments.harness.case import Case, Row, Settings
from experiments.harness.tables import finished, group, table
from experiments.harness.worker import Worker


def experiment_names() -> list[str]:
    modules = pkgutil.iter_modules(experiments.__path__)
    return [m.name.replace("_", "-") for m in modules if not m.ispkg and m.name[0] != "_"]


def load_experiment(name: str) -> ModuleType:
    return importlib.import_module(f"experiments.{name.replace('-', '_')}")


def measure(name: str, settings: Settings, worker: Worker) -> list[Row]:
    """Return the rows of every case, measuring those that the CSV file does not hold yet."""
    experiment = load_experiment(name)
    path = settings.out / f"{name}.csv"
    settings.out.mkdir(parents=True, exist_ok=True)
    cases = {case.name(): case for case in experiment.cases(settings) if _is_wanted(case, settings)}
    if not cases:
        return []
    conditions = records.conditions(settings)
    stored = records.load(path) if path.exists() else []
    others = [row for row in stored if not records.comparable(row, conditions)]
    known = group((row for row in stored if records.comparable(row, conditions)), "case")
    if settings.fresh or getattr(experiment, "ALWAYS_FRESH", False):
        known = {key: rows for key, rows in known.items() if key not in cases}

    def save() -> list[Row]:
        records.save(path, others + [row for rows in known.values() for row in rows])
        return records.load(path)[len(others) :]

    series: dict[str, list[Row]] = defaultdict(list)
    kept = 0
    with tqdm(cases.items(), name, unit="case", leave=False, disable=None) as progress:
        for key, case in progress:
            progress.set_postfix_str(key)
            limit = settings.time_limit or case.limit or (3.0 if settings.quick else 30.0)
            smaller = series[case.name(without=case.grows)]
            if key in known and _is_final(known[key][0], limit):
                kept += 1
            else:
                patience = 0.01 if settings.quick else 0.25
                rows = _foregone(case, smaller, limit) or worker.run(case, limit, patience)
                extra = {"limit": limit, "case": key, **conditions}
                known[key] = [case.labels | row | extra for row in rows]
                save()
            smaller.append(known[key][0])
    if kept:
        print(f"{kept} of {len(cases)} cases were already in {path}; --fresh measures them again.")
    by_case = group(save(), "case")
    return [row for key in cases for row in by_case[key]]


def _is_wanted(case: Case, settings: Settings) -> bool:
    methods = (None, *settings.methods, *settings.evaluators)
    return not settings.methods or case.labels.get("method") in methods


def _is_final(row: Row, limit: float) -> bool:
    return row["status"] == "ok" or (row["status"] == "timeout" and row["limit"] >= limit)


def _foregone(case: Case, smaller: list[Row], limit: float) -> list[Row]:
    """The row of a case whose smaller ones show that it would not finish; else no row."""
    if case.grows is None or not smaller:
        return []
    if (status := smaller[-1]["status"]) != "ok":
        return [{"status": "missing" if status == "missing" else "skipped"}]
    timed = [row for row in finished(smaller) if "seconds" in row]
    if len(timed) < 2:
        return []
    before, last = timed[-2:]
    slope = math.log(last["seconds"] / before["seconds"], last[case.grows] / before[case.grows])
    # No method here is worse than cubic: a steeper rise is noise or a change of algorithm.
    growth = (case.labels[case.grows] / last[case.grows]) ** min(slope, 3)
    return [{"status": "skipped"}] if last["seconds"] * growth > 1.5 * limit else []


def recorded(name: str, out: Path) -> list[Row]:
    """Return the rows in the CSV file that are comparable with its latest."""
    rows = records.load(out / f"{name}.csv")
    return [row for row in rows if records.comparable(row, rows[-1])]


def present(name: str, rows: list[Row], out: Path) -> str:
    """Write the report as Markdown and the plot as PNG and SVG, and return the report."""
    experiment = load_experiment(name)
    parts = [f"## {name}: {summary(name)}"]
    if finished(rows):
        parts.append(getattr(experiment, "report", _plain_report)(rows))
    problems = {f"- {row['status']}: {row['note']}": None for row in rows if "note" in row}
    if problems:
        parts.append("\n".join(problems))
    if rows:
        parts.append(f"{rows[0]['processor']}; {rows[0]['versions']}")
    text = "\n\n".join(parts) + "\n"
    (out / f"{name}.md").write_text(text, encoding="utf-8")
    if not finished(rows):
        return text + "\nNo case finished, so there is nothing to draw.\n"
    figure = experiment.plot(rows)
    figure.savefig(out / f"{name}.png", dpi=130)
    figure.set_layout_engine(None)  # Laying the figure out again would take longer than drawing it.
    figure.savefig(out / f"{name}.svg", dpi=130)
    return text + f"\nSaved {out / name}.png, with .svg, .csv and .md beside it.\n"


def summary(name: str) -> str:
    return (load_experiment(name).__doc__ or "").partition("\n")[0]


def _plain_report(rows: list[Row]) -> str:
    hidden = ("note", *records.BOOKKEEPING)
    return table([{key: row[key] for key in row if key not in hidden} for row in rows])
