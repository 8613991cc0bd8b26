PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test coverage lint check-install bench

demo: .venv/installed
	$(BIN)/folty demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

coverage: .venv/installed-dev
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -n auto -p tests.uncompiled -m "not large" -k "not unshrunk and not expected" \
		tests/engine tests/tiles tests/features tests/motifs/test_counts.py tests/analysis/test_cases.py tests/analysis/test_sweep.py \
		tests/output/test_report.py::test_a_report_shows_some_routes_of_a_row_that_has_many
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report --fail-under=99

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-install:
	PYTHON=$(PYTHON) tests/check_install.sh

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
