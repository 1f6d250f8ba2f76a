"""A small real matrix that slides along the boxes of a level: the one operation of the passes.

The data of a level has the shape (boxes, 2, width): the real and imaginary parts of each box.
Generators are triangular, or fall off quickly, so only their significant rows are stored. The
products are our own because BLAS could not skip those, nor promise an order of summation.
"""

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.core.kernels import jit
from fastevalhss.core.simd import LANES, fma, load, splat, store
from fastevalhss.core.threads import run_chunks

_PIECE_TERMS = 1 << 18  # Products of a vector and a box: about a fifth of a millisecond.


class Stencil:
    """Maps a run of consecutive boxes to one or two boxes.

    ``blocks`` has the shape (boxes in, width in, boxes out, width out). If the entries of each
    input box are at most m with errors e, those of the output are at most m @ gain, with errors
    at most e @ gain + m @ noise. ``inexact`` bounds the errors of the blocks themselves. The gain
    includes the noise, so m bounds both the computed entries and the true ones.
    """

    def __init__(
        self, blocks: Floats, step: int, inexact: Floats | float = 0.0, decay: float = 1.0
    ) -> None:
        """``decay`` is about the ratio of each entry of an input box to the one before."""
        boxes_in, width_in, self._boxes_out, _ = blocks.shape
        self._stride, self._width_in = 2 * width_in * step, width_in
        panels = blocks.reshape(boxes_in * width_in, -1, LANES).transpose(1, 0, 2)
        sizes = np.abs(panels).max(axis=2) * np.tile(decay ** np.arange(width_in), boxes_in)
        # Small terms go first, so that the large ones pass through few roundings.
        order = np.argsort(sizes, axis=1, kind="stable")
        panel, place = np.nonzero(np.take_along_axis(sizes, order, axis=1))
        row = order[panel, place]
        self._entries = np.ascontiguousarray(panels[panel, row])
        self._sources = row + row // width_in * width_in
        self._starts = np.searchsorted(panel, np.arange(len(panels) + 1))

        # A term is rounded as it is added, and once for each later one that is not zero.
        by_panel, roundings = np.arange(len(panels))[:, None], np.empty(panels.shape)
        roundings[by_panel, order[:, ::-1]] = np.cumsum(panels[by_panel, order[:, ::-1]] != 0, 1)
        roundings = roundings.transpose(1, 0, 2)
        noise = ROUNDOFF * roundings.reshape(blocks.shape) * np.abs(blocks) + inexact
        gain = np.abs(blocks) + noise
        self.gain, self.noise = (part.sum(axis=0).max(axis=1) for part in (gain, noise))

    def apply(self, source: Floats, target: Floats, threads: int, add: bool = False) -> None:
        """Fill all of ``target``, or add to it. The first run starts at the first source box."""
        tables, flat = (self._starts, self._sources, self._entries), source.reshape(-1)

        def slide(start: int, stop: int) -> None:
            runs = flat[start // self._boxes_out * self._stride :]
            _slide(runs, self._stride, self._width_in, *tables, target[start:stop], add)

        boxes = 4 * max(_PIECE_TERMS * self._boxes_out // (4 * len(self._entries)), 1)
        run_chunks(slide, len(target), boxes, threads)


@jit(entries=2, target=3)
def _slide(
    source: Floats,
    stride: int,
    width_in: int,
    starts: Ints,
    sources: Ints,
    entries: Floats,
    target: Floats,
    add: bool,
) -> None:
    width, columns = target.shape[2], LANES * (starts.size - 1)
    runs = target.size // (2 * columns)
    for first in range(0, runs, 2):
        second = min(first + 1, runs - 1)
        a_re, a_im = source[first * stride :], source[first * stride + width_in :]
        b_re, b_im = source[second * stride :], source[second * stride + width_in :]
        column = 0
        for panel in range(starts.size - 1):
            a = b = c = d = splat(0.0)
            for entry in range(starts[panel], starts[panel + 1]):
                weights, k = load(entries, LANES * entry), np.uint64(sources[np.uint64(entry)])
                a, b = fma(weights, a_re[k], a), fma(weights, a_im[k], b)
                c, d = fma(weights, b_re[k], c), fma(weights, b_im[k], d)
            here, there = 2 * columns * first + column, 2 * columns * second + column
            if add:
                a, b = a + load(target, here), b + load(target, here + width)
                c, d = c + load(target, there), d + load(target, there + width)
            store(target, here, a)
            store(target, here + width, b)
            store(target, there, c)
            store(target, there + width, d)
            column += LANES + (width if column + LANES == width else 0)
