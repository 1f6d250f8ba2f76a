"""MPSolve's .pol files for the peers. The reader shares no code with the one under test."""

import re
from fractions import Fraction
from itertools import takewhile
from pathlib import Path

from flint import fmpq, fmpq_poly, fmpz_poly

from experiments.subjects.families import polynomial
from experiments.subjects.oracles import Exact, exact, integers

_LEGACY_KEYS = {"s": "sparse", "u": "user", "r": "real", "q": "pairs"}


def write(path: Path, p: Exact) -> None:
    """Write whole numbers, on which mpsolve is fastest, and only the terms if they are few."""
    rows = [f"{real} {imag}" if p[1] else str(real) for real, imag in integers(p)]
    terms = [f"{power} {row}" for power, row in enumerate(rows) if row not in ("0", "0 0")]
    sparse = 10 * len(terms) < len(rows)
    keys = [f"Degree={len(rows) - 1}", "Complex" if p[1] else "Real", "Integer"]
    header = [f"{key};" for key in [*keys, "Sparse" if sparse else "Dense"]]
    path.write_text("\n".join([*header, *(terms if sparse else rows), ""]))


def read(path: Path) -> Exact:
    """The polynomial that a well-formed file means, in powers of x."""
    keys, degree, tokens = _split(re.sub("!.*", "", path.read_text(errors="replace")).lower())
    if "user" in keys:
        return exact(polynomial("mandelbrot", degree, 0))
    numbers = (fmpq(*Fraction(token.replace("@", "e")).as_integer_ratio()) for token in tokens)

    def part() -> fmpq:
        return next(numbers) / (next(numbers) if "pairs" in keys else 1)

    def number() -> tuple[fmpq, fmpq]:
        return part(), fmpq(0) if "real" in keys else part()

    if "secular" in keys:
        return _secular([(number(), number()) for _ in range(degree)])
    powers = map(int, numbers) if "sparse" in keys else range(degree + 1)
    real, imag = fmpq_poly(), fmpq_poly()
    for power in takewhile(lambda k: k <= degree, powers):  # Some files list further terms.
        basis = fmpz_poly.chebyshev_t(power) if "chebyshev" in keys else fmpz_poly([0, 1]) ** power
        a, b = number()
        real, imag = real + a * fmpq_poly(basis), imag + b * fmpq_poly(basis)
    return real, imag


def _split(text: str) -> tuple[set[str], int, list[str]]:
    """The keys of the header, the degree, and the tokens of the body."""
    header, _, body = text.rpartition(";")
    if header:
        keys = dict(key.partition("=")[::2] for key in "".join(header.split()).split(";"))
        return set(keys), int(keys["degree"]), body.split()
    code, _, degree, *tokens = body.split()
    letters = {_LEGACY_KEYS.get(letter, letter) for letter in code}
    return letters, int(degree), tokens[1:] if "sparse" in letters else tokens


def _secular(terms: list[tuple[tuple[fmpq, fmpq], tuple[fmpq, fmpq]]]) -> Exact:
    """The numerator of 1 − Σ a/(x − b)."""

    def times(p: Exact, q: Exact) -> Exact:
        return p[0] * q[0] - p[1] * q[1], p[0] * q[1] + p[1] * q[0]

    top = bottom = (fmpq_poly([1]), fmpq_poly())
    for a, b in terms:
        factor = (fmpq_poly([-b[0], 1]), fmpq_poly([-b[1]]))
        kept, taken = times(top, factor), times(bottom, a)
        top, bottom = (kept[0] - taken[0], kept[1] - taken[1]), times(bottom, factor)
    return top
