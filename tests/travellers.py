"""Evaluators for the tests of ``executor``. Workers import this module, so it stays light."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from flint import acb

from fastevalhss.core import Evaluation, parcels


class Unity:
    """z^degree − 1. Away from the process that made it, it does ``mishap`` in its call ``when``.

    Each arrival on a worker, and each call there, leaves a line in a file of ``folder``.
    """

    leading, real = 1, True

    def __init__(self, degree, folder=None, mishap=None, when=1):
        self.degree, self._folder, self._mishap, self._when = degree, folder, mishap, when
        self._home, self._calls = os.getpid(), 0

    def __setstate__(self, state):
        vars(self).update(state)
        self._note("arrivals")

    def _note(self, name):
        if self._folder:
            with Path(self._folder, name).open("a") as log:
                print(os.getpid(), file=log)

    def evaluate(self, z):
        if os.getpid() != self._home:
            self._note("calls")
            self._calls += 1
            if self._mishap and self._calls >= self._when:
                self._mishap(self._folder)
        power = np.ones_like(z)
        for _ in range(self.degree - 1):  # In real arithmetic, which has the same bits in any lane.
            power = _times(power, z)
        value, slope, rounding = _times(power, z), self.degree * power, self.degree * 2.0**-50
        sizes = abs(value.real) + abs(value.imag) + 1, abs(slope.real) + abs(slope.imag)
        return Evaluation(value - 1, slope, *(rounding * size for size in sizes))

    def evaluate_balls(self, z, bits):
        return [x**self.degree - 1 for x in z], [self.degree * x ** (self.degree - 1) for x in z]

    def truth(self):
        return [(acb(2 * k) / self.degree).exp_pi_i() for k in range(self.degree)]


def _times(a, b):
    product = np.empty_like(a)
    product.real, product.imag = (
        a.real * b.real - a.imag * b.imag,
        a.real * b.imag + a.imag * b.real,
    )
    return product


class Homesick(Unity):
    def __setstate__(self, state):
        raise ImportError("no such module here")


def logged(folder, name):
    """The processes that have written to a log, once for each line."""
    path = Path(folder, name)
    return path.read_text().split() if path.exists() else []


def die(folder):
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(folder):
    with suppress(FileExistsError):
        Path(folder, "died").touch(exist_ok=False)
        die(folder)


def fail(folder):
    raise ZeroDivisionError("the evaluator's own fault")


def linger(folder):
    """Until the test lets go."""
    for _ in range(6000):
        if Path(folder, "go").exists():
            return
        time.sleep(0.01)


def subjects_held():
    return len(parcels._held)
