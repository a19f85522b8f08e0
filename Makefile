PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-long lint venv lock

run: .venv/.run
	$(BIN)/dbt build
	@$(BIN)/dbt show --quiet --select demo_outlook --limit 10

test: venv
	$(PYTEST) -m 'not long'

test-long: venv
	$(PYTEST) -m long

lint: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	FORESUM_DB=:memory: $(BIN)/sqlfluff lint models

venv: .venv/.dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "foresum needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# `run` installs the product alone; `dev` adds the test tools and the peers.
.venv/.run: TARGET := .
.venv/.dev: TARGET := .[dev]
.venv/.run .venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '$(TARGET)'
	@$(BIN)/python -m compileall -q python_udfs
	@touch .venv/.run $@

lock: venv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate --output-file requirements.lock pyproject.toml
