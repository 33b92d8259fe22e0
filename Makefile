# Each target sets up what it needs in .venv. Pass options on with ARGS, as in: make run ARGS=spin
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
PINS := pyproject.toml constraints.txt
# Only what is imported gets bytecode, and tests start hundreds of processes that need it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint wheel newest floors fuzz bench evidence docs check-docs setup

run: .venv/for-run
	$(BIN)/standoff sil $(ARGS)

test: .venv/for-test
	$(BIN)/python -m tests.missions
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

lint: .venv/for-everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: .venv/for-wheel
	$(BIN)/python -m tools.wheel

newest: | $(BIN)/pip
	bash .ci/check-newest $(ARGS)

floors:
	PYTHON=$(PYTHON) bash .ci/check-floors $(ARGS)

fuzz: .venv/for-test
	TEST_EFFORT=500 $(BIN)/pytest --numprocesses auto tests/fsw/allocator
	TEST_EFFORT=10 $(BIN)/pytest --numprocesses auto tests/fsw/estimation/test_any_reading.py

bench: .venv/for-everything
	$(BIN)/python -m benchmarks $(ARGS)

SEED ?= 1
evidence: .venv/for-run
	$(BIN)/python -m tests.missions
	$(BIN)/python -m benchmarks.evidence $(SEED) $(ARGS)

docs: .venv/for-run
	$(BIN)/python -m interfaces.protocol.manual > docs/reference/interface.md
	$(BIN)/python -m interfaces.scenario.manual docs/scenario.md

check-docs: .venv/for-everything
	RUN_DOCS=1 $(BIN)/pytest --durations 5 tests/test_docs.py

setup: .venv/for-everything

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/for-run: $(PINS) | $(BIN)/pip
	$(INSTALL) -e .
	touch $@

.venv/for-wheel: $(PINS) | $(BIN)/pip
	$(INSTALL) -e ".[wheel]"
	touch $@ .venv/for-run

.venv/for-test: $(PINS) | $(BIN)/pip
	$(INSTALL) -e ".[test,cluster,foxglove]"
	touch $@ .venv/for-run

.venv/for-everything: $(PINS) | $(BIN)/pip
	$(INSTALL) -e ".[test,cluster,basilisk,foxglove,lint,wheel]"
	touch $@ .venv/for-test .venv/for-wheel .venv/for-run
