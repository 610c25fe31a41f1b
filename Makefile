PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv/lowest
INSTALL ?= $(BIN)/pip install --disable-pip-version-check

.PHONY: install run kernels test test-lowest test-deploy lint bench openapi

install: .venv/.run

# The stamps are named after what they install; pip runs again when the pins change.
.venv/.run: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cirsim needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: .venv/.run
	$(INSTALL) --quiet -c constraints.txt -e '.[$*]'
	@touch $@

run: .venv/.run
	@exec $(BIN)/cirsim serve $(ARGS)

kernels: .venv/.run
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -c 'from worker import warm_up; warm_up.warm_up_on_two_cores()'

test: .venv/.dev
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(ARGS)

# The tests, with the lowest version of each dependency that pyproject.toml admits
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check -c constraints.txt uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) -c constraints.txt -e '.[dev]'
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --upgrade --resolution lowest-direct \
		-r pyproject.toml --extra pandas
	CIRSIM_CACHE_DIR=$(abspath $(LOWEST))/cache $(LOWEST)/bin/pytest $(ARGS)

# The manifests and the compose file under their real tools, and the pods with read-only roots
test-deploy: .venv/.dev
	$(BIN)/pytest api_tests/deploy/check_*.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/.dev
	$(BIN)/python -m service.api.openapi > openapi.yaml
