from contextlib import nullcontext

import pytest

from experiments.__main__ import main
from experiments.harness import runner
from experiments.harness.worker import Worker


@pytest.fixture(scope="session")
def shared_worker():
    """A new worker spends seconds on imports and on loading kernels."""
    with Worker() as worker:
        yield worker


@pytest.fixture
def run(tmp_path, monkeypatch, shared_worker):
    """Run an experiment with --quick into tmp_path, and return the rows of its CSV file."""
    monkeypatch.setattr("experiments.__main__.Worker", lambda _: nullcontext(shared_worker))

    def run(name, *options, status=0):
        # A generous limit, so that a busy machine changes no result.
        common = ["--quick", "--time-limit", "300", "--out", str(tmp_path)]
        assert main([name, *common, *options]) == status
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert "<svg" in (tmp_path / f"{name}.svg").read_text(encoding="utf-8")
        return runner.recorded(name, tmp_path)

    return run
