"""Ball arithmetic on the terms of a polynomial, where expanding it to integers would be waste."""

from aberth.forms.base import BallEvaluator
from fastevalhss.evaluation import TermSums


class TermBalls(TermSums, BallEvaluator):
    pass
