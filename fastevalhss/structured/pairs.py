"""Compensated arithmetic for kernels, on (head, tail) pairs that are all real or all complex.

The tail gathers the rounding errors of the head, and the two are not normalised.
"""

from fastevalhss.core.doubled import two_product, two_sum
from fastevalhss.core.kernels import inline
from fastevalhss.core.simd import fma


@inline
def _real_update(x: tuple, a: tuple, y: tuple) -> tuple:
    product, lost = two_product(a[0], y[0])
    head, dropped = two_sum(x[0], product)
    return head, fma(a[0], y[1], fma(a[1], y[0], x[1] + lost)) + dropped


@inline
def update(x: tuple, a: tuple, y: tuple) -> tuple:
    """x + a·y, where the tail of a is far smaller than its head."""
    if isinstance(x[0], float):
        return _real_update(x, a, y)
    a_re, a_im = (a[0].real, a[1].real), (a[0].imag, a[1].imag)
    y_re, y_im = (y[0].real, y[1].real), (y[0].imag, y[1].imag)
    re = _real_update((x[0].real, x[1].real), a_re, y_re)
    re = _real_update(re, (-a_im[0], -a_im[1]), y_im)
    im = _real_update(_real_update((x[0].imag, x[1].imag), a_re, y_im), a_im, y_re)
    return complex(re[0], im[0]), complex(re[1], im[1])


@inline
def multiplier(x: tuple, y: tuple) -> tuple:
    """−x / y."""
    head = -(x[0] + x[1]) / (y[0] + y[1])
    rest = update(x, (head, head - head), y)
    return head, -(rest[0] + rest[1]) / (y[0] + y[1])
