"""Ctrl-C in each phase of a solve: it gets out, and leaves nothing behind that spoils the next."""

import flint
import numpy as np
import pytest
from scipy.signal import firwin

import aberth
from fastevalhss.core.threads import run_chunks

FILTER = firwin(6001, 0.3)
WILKINSON = flint.fmpz_poly([1])
for k in range(1, 61):
    WILKINSON *= flint.fmpz_poly([-k, 1])


@pytest.mark.parametrize(
    ("phase", "p"),
    [
        ("fastevalhss.evaluation.stencil._slide", FILTER),
        ("fastevalhss.evaluation.nearfield._evaluate", FILTER),
        ("aberth.sweeps.repulsion.Repulsion.sums", FILTER),
        ("aberth.proof.geometry.DiscSet.meetings", FILTER),
        ("fastevalhss.evaluation.taylor._stages", FILTER),
        ("aberth.multiprecision.refinement.Refinement.finish", WILKINSON),
    ],
    ids=lambda value: value.split(".")[-1] if isinstance(value, str) else "",
)
def test_an_interrupt_propagates(phase, p, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(phase, interrupt)
        aberth.solve(p, threads=2)
    assert flint.ctx.prec == 53
    assert aberth.solve(p, threads=2).converged.all()


def test_an_interrupt_drops_the_remaining_pieces():
    done = []

    def task(start, stop):
        if start == 10:
            raise KeyboardInterrupt
        done.append(np.arange(10_000).sum())

    with pytest.raises(KeyboardInterrupt):
        run_chunks(task, 100_000, 1, threads=2)
    assert len(done) < 50_000
