"""The CSV file of an experiment, and the conditions that each of its rows records."""

import csv
import platform
import shutil
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import aberth
from experiments.harness.case import Row, Settings

# Rows are comparable only if they agree in these columns.
CONDITIONS = ("seed", "quick", "digits_option", "processor", "versions")
BOOKKEEPING = ("limit", "case", *CONDITIONS)


def conditions(settings: Settings) -> Row:
    values = (settings.seed, settings.quick, settings.digits, _processor(), _versions())
    return dict(zip(CONDITIONS, values, strict=True))


def comparable(row: Row, other: Row) -> bool:
    return all(row[column] == other[column] for column in CONDITIONS)


def load(path: Path) -> list[Row]:
    """Read the rows back with their types. An empty cell is left out of its row."""
    with path.open(newline="", encoding="utf-8") as file:
        lines = csv.DictReader(file)
        if not {"status", *BOOKKEEPING} <= set(lines.fieldnames or ()):
            raise FileExistsError(f"{path} is not the output of an experiment")
        return [{key: _parse(text) for key, text in line.items() if text} for line in lines]


def save(path: Path, rows: list[Row]) -> None:
    columns = dict.fromkeys(key for row in rows for key in row if key not in BOOKKEEPING)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*columns, *BOOKKEEPING])
        writer.writeheader()
        writer.writerows(rows)
    draft.replace(path)


def _parse(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"True": True, "False": False}.get(text, text)


@cache
def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@cache
def _versions() -> str:
    found = [f"aberth {aberth.__version__}", f"Python {platform.python_version()}"]
    for package in ("numpy", "scipy", "numba", "python-flint", "finufft"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    if shutil.which("mpsolve"):
        banner = subprocess.run(["mpsolve", "-v"], capture_output=True, text=True, timeout=30)
        found.append(banner.stdout.strip() or "MPSolve")
    return "; ".join(found)
