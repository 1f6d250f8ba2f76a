PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Two workers fill two cores, so more BLAS threads would only spin.
TRIAL := build/trial
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile
COUNT ?= 100000
SEED ?= 0
KERNEL_TESTS := tests/core/test_loader.py::test_the_kernels_cross_compile_for_aarch64 \
	tests/core/test_bounds_checks.py tests/cauchy tests/evaluation/test_bounds.py \
	tests/evaluation/precise \
	tests/forms/test_bounds.py tests/lowdegree/test_kernel.py tests/multiprecision/test_kernels.py \
	tests/batches/test_some_roots.py tests/lowdegree/test_quick_paths.py \
	tests/proof/test_geometry.py tests/structured/test_interpolation.py \
	tests/structured/test_toeplitz.py tests/sweeps

.PHONY: demo kernels test test-bounds wheel test-wheel soak lint clean

demo: kernels
	$(BIN)/python -m experiments demo

# Whatever is not in the cache yet, on all cores. Without this, each is compiled at its first call.
kernels: $(VENV)/installed
	$(BIN)/python -m fastevalhss.core.native.build

test: kernels
	$(PYTEST)

# The kernels' tests, with every index and every vector load and store checked, and every kernel
# compiled for AArch64.
test-bounds: $(VENV)/installed
	ABERTH_CHECK_BOUNDS=1 $(BIN)/python -m fastevalhss.core.native.build
	ABERTH_CHECK_BOUNDS=1 $(PYTEST) $(KERNEL_TESTS)

wheel:
	rm -rf dist $(TRIAL)
	$(PYTHON) -m venv $(TRIAL)/.venv
	$(TRIAL)/.venv/bin/python -m pip wheel -q --no-deps --wheel-dir dist .

# The tests against the installed wheel, in a folder that lacks the sources.
test-wheel: wheel
	$(TRIAL)/.venv/bin/python -m pip install -q "$$(echo dist/*.whl)[test]"
	cp -R LICENSE *.md *.py *.toml docs examples experiments tests $(TRIAL)
	cd $(TRIAL) && ln -s .venv/lib/*/site-packages/aberth .venv/lib/*/site-packages/fastevalhss .
	cd $(TRIAL) && $(subst $(BIN),.venv/bin,$(PYTEST))

soak: kernels
	$(BIN)/python tests/soak.py --count $(COUNT) --seed $(SEED)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf build dist
	find aberth fastevalhss -name __pycache__ -prune -exec rm -r {} +

$(VENV)/installed: pyproject.toml build_backend.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[test,lint]"
	touch $@
