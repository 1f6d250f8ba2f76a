"""One strict parser reads our output and, where it is installed, mpsolve's."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

# (x^2 - 2x + 5)(4x^2 + 4x + 2)(2x + 3), whose roots touch no border but the real axis.
POL = "Degree=5;\nReal;\nInteger;\n30 68 74 16 4 8\n"
ROOTS = np.array([1 + 2j, 1 - 2j, -0.5 + 0.5j, -0.5 - 0.5j, -1.5])

NUMBER = r"(-?0\.\d*e-?\d+|0)"
UNSIGNED = r"\d\.\d{14}e[+-]\d{3}"
COLUMN = rf"([ -]{UNSIGNED})"
ROW_WITH_RADII = rf"{COLUMN}\t{COLUMN}\t {UNSIGNED}\t {UNSIGNED}\n"
SHAPES = {
    "c": rf"\({NUMBER}, {NUMBER}\)\n",
    "b": rf"{NUMBER} {NUMBER}\n",
    "v": rf"Root\(\d\) = {NUMBER} ([+-] I \* 0(?:\.\d*e-?\d+)?)\n",
    "g": rf"{COLUMN}\t{COLUMN}\n",
    "gf": ROW_WITH_RADII,
    "gp": ROW_WITH_RADII,
    "f": rf"\({NUMBER}, {NUMBER}\)\n 0\.\d{{14}}x[+-]\d{{3}}\nStatus: Approximated, [\w ]+, In\n\n",
}
SETS = {
    "a": np.full(5, True),
    "u": ROOTS.imag > 0,
    "d": ROOTS.imag < 0,
    "l": ROOTS.real < 0,
    "r": ROOTS.real > 0,
    "i": abs(ROOTS) < 1,
    "o": abs(ROOTS) > 1,
    "R": ROOTS.imag == 0,
    "I": ROOTS.real == 0,
}


@pytest.fixture(params=["aberth", "mpsolve"])
def program(request, run):
    Path("p.pol").write_text(POL)
    if request.param == "aberth":
        return lambda *flags: run(*flags, "p.pol").out
    if not (shutil.which("mpsolve") and shutil.which("prlimit")):
        pytest.skip("mpsolve is not installed")

    def mpsolve(*flags):
        if {"-Su", "-Sd", "-SI"} & set(flags):
            pytest.skip("mpsolve also prints the roots that it cannot decide")
        command = ["prlimit", "--as=2000000000", "mpsolve", "-j1", *flags, "p.pol"]
        return subprocess.check_output(command, text=True, timeout=30)

    return mpsolve


def check_roots(text, shape, expected):
    assert re.fullmatch(f"(?:{shape})*", text)
    found = [complex(float(a), float(b.replace(" I * ", ""))) for a, b in re.findall(shape, text)]
    assert len(found) == len(expected)
    assert all(min(abs(root - other) for other in found) < 1e-12 for root in expected)


@pytest.mark.parametrize("letter", SHAPES)
def test_formats(program, letter):
    lines = program("-Ga", f"-O{letter}").splitlines(keepends=True)
    if letter in ("gf", "gp"):
        assert lines[4].startswith("plot '-' title 'Computed roots' with ")
        assert lines[-4:-2] == ["e\n", "pause mouse close\n"]
        lines = lines[5:-4]
    check_roots("".join(lines), SHAPES[letter], ROOTS)


@pytest.mark.parametrize("letter", SETS)
def test_sets_and_counts(program, letter):
    check_roots(program("-Ga", f"-S{letter}"), SHAPES["c"], ROOTS[SETS[letter]])
    inside = SETS[letter].sum()
    assert program("-Gc", f"-S{letter}") == (
        f"{inside} roots are inside;\n{5 - inside} roots are outside;\n0 roots are uncertain.\n"
    )
