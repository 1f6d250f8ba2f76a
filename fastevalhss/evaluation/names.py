"""The names by which users choose an evaluator. The command reads them before it loads NumPy."""

METHODS = ("auto", "horner", "hss", "one-level")  # ``evaluators.NAMED`` has the classes.
