PYTHON ?= python3
VENV ?= .venv
PYTEST = -m pytest -q -ra -n auto --maxprocesses 4
SOLVER_TESTS = tests/solve/test_contract.py tests/exact/outside/test_methods.py tests/exact/custom

.PHONY: demo test test-pulp4 test-floors lint

demo: $(VENV)/.has-smsched
	$(VENV)/bin/smsched solve examples/paint_line.csv --setups examples/paint_line_setups.csv

# The tests of a plan's web page skip, and say so, unless Chromium or Chrome is on the path or in CHROMIUM.
test: $(VENV)/.has-test
	$(VENV)/bin/python $(PYTEST)

# Needs Python 3.12 or later, as PuLP 4 does.
test-pulp4: $(VENV)/.has-test
	$(VENV)/bin/python -m pip install -q "pulp>=4,<5"
	$(VENV)/bin/python $(PYTEST) $(SOLVER_TESTS) tests/released

# Every dependency at the lowest version that pyproject.toml allows. Needs Python 3.11 or 3.12.
test-floors:
	$(PYTHON) -m venv --clear $(VENV)-floors
	grep -oE '"[a-z0-9-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > $(VENV)-floors/floors.txt
	$(VENV)-floors/bin/python -m pip install -q -c $(VENV)-floors/floors.txt -e ".[test]"
	$(VENV)-floors/bin/python $(PYTEST)

lint: $(VENV)/.has-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-smsched: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install -q -e .
	touch $@

# The extras test and dev.
$(VENV)/.has-%: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install -q -e ".[$*]"
	touch $@
