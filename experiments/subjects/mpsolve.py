"""The ``mpsolve`` program as a peer."""

import math
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import flint

from experiments.harness import Unavailable, time_limit
from experiments.subjects.oracles import bits_for


class Run(NamedTuple):
    seconds: float
    algorithm: str
    output: str


def run(path: Path, digits: int) -> Run:
    """Solve a file on one thread with the faster of its two algorithms."""
    if not shutil.which("mpsolve"):
        raise Unavailable("mpsolve is not installed (Debian's package has that name)")
    # Its default comes first, since the second is stopped as soon as it has lost.
    sparse = re.search(r"(?im)^\s*(sparse\s*;|s[rc][iqf]\b)", path.read_text(errors="replace"))
    best, timed_out = Run(time_limit.get(), "", ""), False
    for algorithm in ("-au", "-as") if sparse else ("-as", "-au"):
        command = ["mpsolve", algorithm, "-Ga", f"-o{digits}", "-j1", "-Ob", str(path.resolve())]
        timeout = best.seconds if math.isfinite(best.seconds) else None
        start = time.perf_counter()
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
        except subprocess.TimeoutExpired:
            timed_out = True
            continue
        if done.returncode == 0 and done.stdout.strip():
            best = min(best, Run(time.perf_counter() - start, algorithm, done.stdout))
    if best.algorithm:
        return best
    raise TimeoutError if timed_out else Unavailable(f"mpsolve gives no roots for {path.name}")


def parse_roots(text: str, digits: int) -> list[flint.acb]:
    """Read the output of ``-Ob``, or a .res file."""
    lines = (re.findall(r"-?\d[\d.]*(?:[eE][-+]?\d+)?", line) for line in text.splitlines())
    with flint.ctx.workprec(bits_for(digits) + 64):
        return [flint.acb(*map(flint.arb, parts)) for parts in lines if len(parts) == 2]


def format_roots(roots: list[flint.acb], digits: int) -> str:
    parts = ([x.mid().str(digits + 5, radius=False) for x in (z.real, z.imag)] for z in roots)
    return "".join(f"{real} {imag}\n" for real, imag in parts)
