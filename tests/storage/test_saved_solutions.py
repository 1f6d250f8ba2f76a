"""``Solution.save`` and ``load``: every member comes back, and a bad file is refused by name."""

import errno
import io
import os
import pickle
import tracemalloc
import warnings
import zipfile
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest
import specimens
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from verdict import Root, check

import aberth
from aberth.storage.archive import write_archive

DATA = Path(__file__).parents[1] / "data"
ARRAYS = "roots", "radii", "multiplicities", "clusters", "is_real", "converged", "condition"
NOISE = np.random.default_rng(5).normal(size=301)
CASES = {
    "low degree": ([1.0, -4.0, 5.0, -2.0], {}),
    "constant": ([3], {}),
    "zero roots": ([1, -2, 0, 0], {}),
    "1,000 digits": ([1, 0, 0, -1, Fraction(1, 3)], {"digits": 1000}),
    "limbs": (NOISE, {"digits": 60, "evaluator": "hss"}),
    "beyond doubles": (["1e-5000", "1", "1", "1e-7000"], {"digits": 40}),
    "doubles": (NOISE * (1 + 2j), {"digits": None}),
    "unconverged": (NOISE, {"max_sweeps": 0}),
    "out of time": (["1e-5000", "1", "1"], {"time_limit": 0}),
    "sparse": ({5000: 1, 3: "0.1", 0: -1}, {"region": aberth.Disc(1, 0.003), "max_sweeps": 99}),
    "series": (Legendre([1, 2, 3, 0.5], domain=[0, 3]), {}),
    "uncertain": (aberth.Uncertain([1, -4, 5, -2], relative=1e-9), {}),
    "region": (NOISE, {"region": aberth.Disc(1, 0.1), "digits": 30}),
    "low-degree region": ([1, -8, 23, -28, 12], {"region": aberth.Interval(1.5, 9)}),
    "empty region": ([1, 0, 1], {"region": aberth.Interval()}),
}


def solved(p, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return aberth.solve(p, **options)


def exactly(ball):
    parts = ball.real, ball.imag
    return [(x.mid().man_exp(), x.is_finite() and x.rad().man_exp()) for x in parts]


def assert_equal(loaded, saved):
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(loaded, name), getattr(saved, name), strict=True)
    assert (loaded.history, loaded.evaluator) == (saved.history, saved.evaluator)
    assert list(map(exactly, loaded.balls())) == list(map(exactly, saved.balls()))
    assert loaded.to_mpmath() == saved.to_mpmath() and repr(loaded) == repr(saved)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "roots.npz"


@pytest.fixture(scope="module")
def sound(path):
    """A solution, and the bytes of its file."""
    (solution := solved(["1", "0", "0.1", "-2"], digits=50)).save(path)
    return solution, path.read_bytes()


def members(data):
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        return dict(stored)


def refusal(path):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"^{path}: ") as caught:
        aberth.load(path)
    assert path.read_bytes() == before
    return str(caught.value)


@pytest.mark.parametrize("name", CASES)
def test_every_member_comes_back(name, path):
    p, options = CASES[name]
    (solution := solved(p, **options)).save(path)
    assert_equal(loaded := aberth.load(path), solution)
    assert_equal(pickle.loads(pickle.dumps(loaded)), solution)
    first = members(path.read_bytes())
    np.testing.assert_array_equal(first["roots"], solution.roots)
    loaded.save(str(path))
    assert members(path.read_bytes())["checksum"] == first["checksum"]


@given(
    kind=st.sampled_from([x for x in specimens.KINDS if x is not specimens.ill_conditioned]),
    seed=st.integers(0, 2**32),
    digits=st.sampled_from([None, 15, 40, 300]),
)
def test_any_kind_of_input(kind, seed, digits, path):
    (solution := solved(kind(Random(seed)).p, digits=digits)).save(path)
    assert_equal(aberth.load(path), solution)


@settings(max_examples=100)
@given(share=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 8))
def test_damage_is_refused_or_changes_nothing(share, bit, sound, path):
    solution, data = sound
    at = int(share * len(data))
    flipped = data[:at] + bytes([data[at] ^ 1 << bit % 8]) + data[at + 1 :]
    path.write_bytes(data[:at] if bit == 8 else flipped)
    try:
        assert_equal(aberth.load(path), solution)  # The bit was one of a date, say.
    except ValueError as error:
        assert str(error).startswith(f"{path}: ")
    else:
        assert bit != 8


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: x | {"radii": x["radii"] / 2}, "altered"),
        (lambda x: x | {"more": 1}, "altered"),
        (lambda x: {"aberth_format": 2, "unheard of": [None]}, "format 2.*upgrade"),
        (lambda x: x | {"aberth_format": "1"}, "not a positive number"),
        (lambda x: {"roots": x["roots"]}, "not a saved solution"),
        (lambda x: x | {"roots": np.array([Fraction(1)])}, "pickled"),
    ],
)
def test_another_npz_file_is_named(change, cause, sound, path):
    np.savez(path, **change(members(sound[1])))
    with pytest.raises(ValueError, match=f"^{path}: .*{cause}"):
        aberth.load(path)


def test_other_files_are_named(sound, path):
    for data in b"", b"1 -3 2\n", pickle.dumps(sound[0]):
        path.write_bytes(data)
        assert "not a saved solution" in refusal(path)
    path.write_bytes(sound[1][:-30])
    assert "cut short" in refusal(path)
    np.savez_compressed(path, **members(sound[1]))
    assert "compressed" in refusal(path)
    with pytest.raises(FileNotFoundError):
        aberth.load(path.with_name("missing.npz"))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("radii", np.zeros(2)),
        ("roots", np.zeros(3)),
        ("clusters", np.array([0, 1, 2**50])),
        ("disc_ball_entries", np.array([0, 0, 1])),
        ("disc_balls_sizes", np.full((3, 8), 2**40)),
        ("coefficients_bytes", np.zeros(1, np.uint8)),
        ("basis", "Bernstein"),
    ],
)
def test_members_that_do_not_fit_are_named_despite_the_checksum(name, value, sound, path):
    changed = members(sound[1]) | {name: value}
    del changed["checksum"]
    write_archive(str(path), changed)
    assert "damaged" in (message := refusal(path)) and name in message


@pytest.mark.parametrize("claimant", ["array", "directory"])
def test_a_huge_claim_takes_no_memory(claimant, sound, path):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (2**28,)}
    np.lib.format.write_array_header_1_0(header, claim)
    path.write_bytes(sound[1])
    with zipfile.ZipFile(path, "a") as package:
        package.writestr("huge.npy", header.getvalue())
        if claimant == "directory":
            entry = package.getinfo("huge.npy")
            entry.file_size = entry.compress_size = 2**31
    tracemalloc.start()
    try:
        assert "claim" in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_a_failed_save_leaves_the_old_file(sound, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (path := tmp_path / "roots").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=f"cannot write {path}: No space"):
        sound[0].save(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_solution_of_the_first_layout_opens_whole():
    """It is of (x² − 2)(x − 1/3)²(x − 10^400)(x² + 1), at 1,000 digits."""

    def truth():
        balls = [acb(sign * arb(2).sqrt()) for sign in (1, -1)] + [acb(10**400), acb(1j), acb(-1j)]
        return [Root(x, 1) for x in balls] + [Root(acb(1) / 3, 2)] * 2

    solution = aberth.load(DATA / "layout-1-solution.npz")
    check(solution, truth, real=True, digits=1000)
    # At i, Σ|a_k| is 10^400 · 62/9 and |p′| is 10^400 · 20/3.
    assert solution.condition[solution.roots == 1j] == pytest.approx(31 / 30)


@pytest.mark.parametrize("name", ["series", "sparse"])
def test_the_other_members_of_the_first_layout(name):
    p, options = CASES[name]
    loaded, fresh = aberth.load(DATA / f"layout-1-{name}.npz"), aberth.solve(p, **options)
    assert (np.abs(loaded.roots - fresh.roots) <= loaded.radii + fresh.radii).all()
    np.testing.assert_allclose(loaded.condition, fresh.condition)
    assert loaded.evaluator in ("horner", "sparse") and loaded.history[0].active >= 3
    assert list(loaded.history[0].seconds) == ["evaluation", "sums", "step"]
