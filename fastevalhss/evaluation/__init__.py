"""How polynomials are evaluated: the machinery behind ``fastevalhss.evaluation.evaluators``."""
