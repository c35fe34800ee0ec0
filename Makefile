PYTHON ?= python3
BIN := .venv/bin
# Two more than the cores, since many tests wait for a virtual board.
WORKERS = $(shell $(PYTHON) -c "import os; print(min(8, os.cpu_count() + 2))")

.PHONY: demo test lint

demo: .venv/runs
	@$(BIN)/rovergrid demo

test: .venv/develops
	$(BIN)/pytest -q -n $(WORKERS) --dist worksteal

lint: .venv/develops .ci/eslint/node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m rovergrid.toolchain
	.ci/eslint/node_modules/.bin/eslint -c .ci/eslint/eslint.config.mjs host/rovergrid/web/static

.ci/eslint/node_modules: .ci/eslint/package.json
	@cd .ci/eslint && npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The sim extra is a binary that some platforms lack; rovergrid works without it.
.venv/runs: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv"
	@$(BIN)/pip install -q --disable-pip-version-check -e '.[sim]' || $(BIN)/pip install -q -e .
	@touch $@

.venv/develops: .venv/runs
	@$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	@touch $@
