PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test coverage lint check-install bench

demo: .venv/installed
	$(BIN)/folty demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

coverage: .venv/installed-dev
	$(BIN)/coverage run --branch --source=src/folty/_match,src/folty/_plan,src/folty/_execute \
		-m pytest -p tests.uncompiled tests/engine/test_against_naive.py -k tiny
	$(BIN)/coverage report --show-missing --skip-covered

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
