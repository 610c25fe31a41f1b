PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test lint bench openapi

install: .venv/.run

# The stamps are named after what they install; pip runs again when the pins change.
.venv/.run: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cirsim needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: .venv/.run
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch $@

run: .venv/.run
	@exec $(BIN)/cirsim serve $(ARGS)

test: .venv/.dev
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/.dev
	$(BIN)/python -m service.api.openapi > openapi.yaml
