"""Where solutions and checkpoints are written, and what is refused before any work."""

import os

import numpy as np
import pytest

import aberth
from aberth.cli import main

NOISE = np.random.default_rng(5).normal(size=201)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_descriptor_of_a_file_gets_a_whole_archive():
    """As in ``python saves_to_stdout.py > roots.npz``."""
    with open("roots.npz", "wb") as stream:
        aberth.solve([1, -3, 2]).save(f"/dev/fd/{stream.fileno()}")
    assert aberth.load("roots.npz").roots.tolist() == [1, 2]


@pytest.mark.parametrize("name", ["folder/", "x" * 300, "loop"], ids=["folder", "long", "loop"])
def test_a_name_that_no_file_can_have_is_refused_at_once(name):
    os.symlink("loop", "loop")
    with pytest.raises(OSError, match=name):
        aberth.solve([1, 2]).save(name)
    with pytest.raises(OSError, match=name):
        aberth.solve(NOISE, checkpoint=name, callback=lambda _: pytest.fail("the work began"))
    assert os.listdir() == ["loop"]


def test_a_checkpoint_stays_in_the_folder_where_it_began(tmp_path):
    (other := tmp_path / "other").mkdir()
    aberth.solve(NOISE, checkpoint="work", callback=lambda _: os.chdir(other))
    assert aberth.load(tmp_path / "work").converged.all() and not os.listdir(other)


def test_the_command_starts_from_a_solution_of_any_name(capsys):
    aberth.solve([1, -3, 2], start=[2.1, 0.9], checkpoint="work")
    assert main(["-p", "x^2-3*x+2", "--start", "work", "-Ob"]) == 0
    assert [float(line.split()[0]) for line in capsys.readouterr().out.splitlines()] == [2, 1]
