PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNEL_TESTS := afib catalogue cleaning ecg frequency intervals respiration series waveforms \
	io/test_damaged_files.py project/test_lanes.py project/test_learned.py project/test_properties.py

.PHONY: demo test test-bounds lint notebooks benchmarks docs

demo: $(VENV)/.base
	$(BIN)/hrv-sklearn demo $(if $(DATA),--data "$(DATA)")

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

# Numba checks no index, and its cache does not know this setting.
test-bounds: $(VENV)/.test
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(VENV)/bounds-cache $(BIN)/python -m pytest -n auto \
		--maxprocesses 4 $(addprefix tests/,$(KERNEL_TESTS))

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(VENV)/.dev
	$(BIN)/python -m scripts.run_notebooks $(if $(DATA),--data "$(DATA)")

benchmarks: $(VENV)/.benchmark
	@# It demands a nolds that cannot be imported on Python 3.11, and works with ours.
	$(BIN)/python -m pip install --quiet --no-deps hrv-analysis==1.0.6
	$(BIN)/python -m benchmarks

docs: $(VENV)/.docs
	$(BIN)/python -m scripts.write_columns
	$(BIN)/python -m scripts.write_formats
	$(BIN)/python -m scripts.build_site

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
