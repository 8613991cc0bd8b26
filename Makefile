PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-bounds lint check-install bench

demo: .venv/installed
	$(BIN)/folty demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

# Compiled kernels check no index unless asked to.
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n auto --dist loadfile \
		tests/engine/test_against_naive.py tests/ingest/test_round_trip.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install: .venv/installed-dev
	tests/check_install.sh

bench: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@ .venv/installed
