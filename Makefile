PYTHON ?= python3
BIN := .venv/bin
PARALLEL := --numprocesses 3 --dist loadgroup --no-loadscope-reorder

.PHONY: install demo check test test-lowest bench soak fuzz lint kafka engine-types

install: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/onwing demo

check: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not slow"

test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

test-lowest: install
	$(PYTHON) -m venv --clear .cache/lowest
	$(BIN)/python tests/lowest_versions.py >.cache/lowest/constraints.txt
	.cache/lowest/bin/pip install --quiet --disable-pip-version-check \
		--constraint .cache/lowest/constraints.txt --editable ".[dev]"
	OPENBLAS_NUM_THREADS=1 .cache/lowest/bin/pytest $(PARALLEL)

bench: install .cache/peers/.installed
	$(BIN)/python -m compileall -q models ingest service
	PYTHONPATH=benchmarks:tests $(BIN)/python -m bench $(PARTS)

.cache/peers/.installed: benchmarks/bench/peers.txt
	$(PYTHON) -m venv .cache/peers
	.cache/peers/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

soak: install
	$(BIN)/pytest tests/stream/test_faults.py --fault-flights 2000 --capture no

# In four processes, as atheris 3.0 leaks the array that each comparison of arrays gives: 50 KB a run.
fuzz: install
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[fuzz]"
	for round in 1 2 3 4; do $(BIN)/python tests/fuzz.py .cache/fuzz -max_total_time=150 || exit; done

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka:
	deploy/kafka/run .cache/kafka 9092 9093

engine-types: install
	$(BIN)/python -m onwing_models.training.thesis_types
	PATH="$(BIN):$$PATH" models/cfm56-class/train models/onwing_models/engine_types/cfm56-class.json
