PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Two workers fill two cores, so more BLAS threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile
COUNT ?= 100000
SEED ?= 0
KERNEL_TESTS := tests/core/test_bounds_checks.py tests/cauchy tests/evaluation/test_bounds.py \
	tests/evaluation/precise \
	tests/forms/test_bounds.py tests/lowdegree/test_kernel.py tests/multiprecision/test_kernels.py \
	tests/batches/test_some_roots.py tests/lowdegree/test_quick_paths.py \
	tests/proof/test_geometry.py tests/structured/test_interpolation.py \
	tests/structured/test_toeplitz.py tests/sweeps

.PHONY: demo test test-bounds soak lint clean

demo: $(VENV)/installed
	$(BIN)/python -m experiments demo

test: $(VENV)/installed
	$(PYTEST)

# The kernels' tests, with every index and every vector load and store checked. Numba's cache does
# not tell checked code from plain, so this has its own, which starts empty.
test-bounds: $(VENV)/installed
	rm -rf build/bounds
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(CURDIR)/build/bounds $(PYTEST) $(KERNEL_TESTS)

soak: $(VENV)/installed
	$(BIN)/python tests/soak.py --count $(COUNT) --seed $(SEED)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Numba does not notice an edit to a kernel that another file's kernel calls.
clean:
	find aberth fastevalhss -name __pycache__ -prune -exec rm -r {} +

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[test,lint]"
	touch $@
