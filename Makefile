# Each target makes the virtual environment that it needs. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: compare test lint bench

compare: .venv/ready
	@.venv/$(BIN)/python -m mssc_opt.compare $(ARGS)

test: .venv-test/ready
	.venv-test/$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv-test/ready
	.venv-test/$(BIN)/ruff check .
	.venv-test/$(BIN)/ruff format --check .
	.venv-test/$(BIN)/mypy
	.venv-test/$(BIN)/lint-imports

# The peers are optional: without them, the benchmark says so and goes on.
bench: .venv/ready
	-@.venv/$(BIN)/python -m pip install --quiet --editable ".[peers]" >&2
	@.venv/$(BIN)/python -m benchmarks $(ARGS)

.venv-test/ready: EXTRAS := [dev]
.venv/ready .venv-test/ready: pyproject.toml
	$(PYTHON) -m venv $(@D) >&2
	$(@D)/$(BIN)/python -m pip install --quiet --editable ".$(EXTRAS)" >&2
	@touch $@
