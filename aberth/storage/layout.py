"""The members of solutions and checkpoints. Users' files rest on them: never change one."""

from __future__ import annotations

from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from aberth.ball_store import BallStore
from aberth.discs import Discs, packed_ball, unpacked_ball
from aberth.forms.base import Form
from aberth.forms.majorant import Basis
from aberth.forms.monomial import Monomial
from aberth.forms.series.families import IDENTITY, RECURRENCES, Variable
from aberth.input.source import Source
from aberth.storage.archive import ANY, Archive, damaged, integer_table
from aberth.storage.fingerprint import SAMPLES, Fingerprint
from aberth.sweeps.history import Sweep
from fastevalhss.core import MAX_DEGREE, Array, Complexes, Exact, Rational, Vector

_ARRAYS = {
    "roots": np.complex128,
    "radii": np.float64,
    "multiplicities": np.int64,
    "is_real": np.bool_,
    "converged": np.bool_,
}
_DISC_ARRAYS = {
    "centres": np.complex128,
    "tails": np.complex128,
    "radii": np.float64,
    "is_real": np.bool_,
}
_PHASES = "evaluation", "sums", "step"
_LARGEST_EXPONENT = 2**40  # Far beyond any number that a solve can take or give.
_INFINITE = -1, 0  # Stands for the radius of a ball that is not finite.


class Part(NamedTuple):
    """What a checkpoint has of one polynomial: see ``Bookmark``."""

    fingerprint: Fingerprint
    points: Complexes | None
    guesses: Discs | None


def solution_members(fields: dict[str, Any], discs: Discs, source: Source) -> dict[str, Any]:
    """``fields`` holds the public fields of a ``Solution``."""
    history = fields["history"]
    phases = list(history[0].seconds) if history else _PHASES
    seconds = [[sweep.seconds[phase] for phase in phases] for sweep in history]
    return {
        **{name: np.asarray(fields[name], kind) for name, kind in _ARRAYS.items()},
        "clusters": np.asarray(fields["clusters"], np.int64),
        "evaluator": fields["evaluator"],
        "sweep_active": np.array([sweep.active for sweep in history], np.int64),
        "sweep_phases": " ".join(phases),
        "sweep_seconds": np.array(seconds, np.float64).reshape(-1, len(phases)),
        **disc_members("disc", discs),
        **_polynomial_members(source.coefficient_form()),
        "from_floats": bool(source.floats),
    }


def read_solution(archive: Archive) -> tuple[dict[str, Any], Discs, Source]:
    """The arguments of ``solution_members``."""
    discs = read_discs(archive, "disc")
    n = discs.centres.size
    fields = {name: archive.array(name, kind, n) for name, kind in _ARRAYS.items()}
    active, phases = archive.array("sweep_active", np.int64, ANY), archive.text("sweep_phases")
    seconds = archive.array("sweep_seconds", np.float64, active.size, len(phases.split()))
    rows = (dict(zip(phases.split(), row, strict=True)) for row in seconds.tolist())
    fields["history"] = tuple(map(Sweep, active.tolist(), rows))
    fields |= {"clusters": archive.indices("clusters", n, n)}
    fields |= {"evaluator": archive.text("evaluator")}
    floats = bool(archive.array("from_floats", np.bool_))
    return fields, discs, Source(_read_polynomial(archive), floats)


def checkpoint_members(fingerprint: Fingerprint, parts: list[Part]) -> dict[str, Any]:
    """What a checkpoint holds besides a solution."""
    members: dict[str, Any] = fingerprint._asdict()
    for k, (key, points, guesses) in enumerate(parts):
        members |= {f"part{k}_digest": key.digest, f"part{k}_samples": key.samples}
        members |= {} if points is None else {f"part{k}_points": points}
        members |= {} if guesses is None else disc_members(f"part{k}", guesses)
    return members


def read_checkpoint(archive: Archive) -> tuple[Fingerprint, list[Part]]:
    def fingerprint(prefix: str) -> Fingerprint:
        samples = archive.array(f"{prefix}samples", np.complex128, SAMPLES)
        return Fingerprint(archive.text(f"{prefix}digest"), samples)

    def part(name: str) -> Part:
        points = guesses = None
        if f"{name}_points" in archive:
            points = archive.array(f"{name}_points", np.complex128, ANY)
            if not np.isfinite(points).all():
                raise damaged(f"{name}_points are not finite")
        if f"{name}_radii" in archive:
            guesses = read_discs(archive, name)
        return Part(fingerprint(f"{name}_"), points, guesses)

    if "digest" not in archive:
        raise ValueError(
            "this is a saved solution, not a checkpoint; to go on from it, pass start=load(path)"
        )
    names = takewhile(lambda name: f"{name}_digest" in archive, map("part{}".format, count()))
    return fingerprint(""), list(map(part, names))


def disc_members(prefix: str, discs: Discs) -> dict[str, Array]:
    entries, integers = np.sort(discs.balls.entries()), []
    for ball in discs.balls.at(entries):
        for middle, radius in packed_ball(ball):
            integers += middle
            integers += _INFINITE if radius == np.inf else radius
    return {
        **{f"{prefix}_{name}": getattr(discs, name) for name in _DISC_ARRAYS},
        f"{prefix}_clusters": discs.clusters.astype(np.int64),
        f"{prefix}_ball_entries": entries,
        **integer_table(f"{prefix}_balls", integers, 8),
    }


def read_discs(archive: Archive, prefix: str) -> Discs:
    n = archive.array(f"{prefix}_radii", np.float64, ANY).size
    arrays = {name: archive.array(f"{prefix}_{name}", x, n) for name, x in _DISC_ARRAYS.items()}
    entries = archive.indices(f"{prefix}_ball_entries", ANY, n)
    integers = archive.integers(f"{prefix}_balls", entries.size, 8)
    _check_exponents(f"{prefix}_balls", integers[1::2])
    if (np.diff(entries) <= 0).any():
        raise damaged(f"{prefix}_ball_entries do not rise")
    numbers = list(zip(integers[::2], integers[1::2], strict=True))
    radii = [np.inf if radius[0] < 0 else radius for radius in numbers[1::2]]
    parts = list(zip(numbers[::2], radii, strict=True))
    balls = dict(zip(entries.tolist(), map(unpacked_ball, parts[::2], parts[1::2]), strict=True))
    clusters = archive.indices(f"{prefix}_clusters", n, n)
    return Discs(**arrays, clusters=clusters, balls=BallStore(balls))


def _polynomial_members(form: Form | None) -> dict[str, Any]:
    from aberth.forms.sparse import Sparse

    if isinstance(form, Sparse):
        members = {"basis": "Polynomial", "powers": form.powers.astype(np.int64)}
        return members | _vector_members("coefficients", form.vector)
    if form is None or (basis := Basis.of(form)) is None:
        return {}
    members = {"basis": basis.family, **_vector_members("coefficients", basis.vector)}
    if not basis.variable.is_identity:
        members |= _vector_members("variable", basis.variable.pair)
    return members


def _read_polynomial(archive: Archive) -> Form | None:
    from aberth.forms.series.chebyshev import Chebyshev
    from aberth.forms.series.form import Series
    from aberth.forms.sparse import Sparse

    if "basis" not in archive:
        return None
    family, vector = archive.text("basis"), _read_vector(archive, "coefficients", ANY)
    if family not in RECURRENCES or not (len(vector) and vector.values[-1]):
        raise damaged("its polynomial has an unknown basis, or no top coefficient")
    if "powers" in archive:
        powers = archive.indices("powers", len(vector), MAX_DEGREE + 1)
        if (np.diff(powers) <= 0).any() or vector.support().size < powers.size:
            raise damaged("the powers do not rise, or one has no coefficient")
        return Sparse(powers, vector)
    variable = IDENTITY
    if "variable_sizes" in archive:
        variable = Variable(_read_vector(archive, "variable", 2))
        if not variable.pair.values[1]:
            raise damaged("the variable has the scale 0")
    elif family == "Polynomial":
        return Monomial(vector)
    return (Chebyshev if family == "Chebyshev" else Series)(vector, variable, family)


def _vector_members(name: str, vector: Vector) -> dict[str, Array]:
    if vector.is_double:
        return {name: vector.values}
    return integer_table(name, [int(k) for x in vector.exact() for part in x for k in part], 8)


def _read_vector(archive: Archive, name: str, size: int) -> Vector:
    if f"{name}_sizes" not in archive:
        if not np.isfinite(values := archive.array(name, (np.float64, np.complex128), size)).all():
            raise damaged(f"{name} is not finite")
        return Vector(values)
    integers = archive.integers(name, size, 8)
    _check_exponents(name, integers[2::4] + integers[3::4])
    if min(integers[1::4], default=1) < 1:
        raise damaged(f"a denominator of {name} is not positive")
    parts = list(map(Rational, *(integers[k::4] for k in range(4))))
    return Vector(np.fromiter(map(Exact, parts[::2], parts[1::2]), object, len(parts) // 2))


def _check_exponents(name: str, exponents: list[int]) -> None:
    if max(map(abs, exponents), default=0) > _LARGEST_EXPONENT:
        raise damaged(f"an exponent of {name} is out of range")
