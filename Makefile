PYTHON ?= python3
BIN := .venv/bin
COUNT ?= 100000
SEED ?= 0

.PHONY: demo test soak lint clean

demo: .venv/installed
	$(BIN)/python -m experiments demo

test: .venv/installed
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

soak: .venv/installed
	$(BIN)/python tests/soak.py --count $(COUNT) --seed $(SEED)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Numba does not notice an edit to a kernel that another file's kernel calls.
clean:
	find aberth fastevalhss -name __pycache__ -prune -exec rm -r {} +

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[test,lint]"
	touch $@
