PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
OPPONENT := $(VENV)/opponent

.PHONY: fit accuracy soak bench bitstream demo fuzz papers test lint clean

demo: $(READY)
	$(BIN)/vitaledge demo $(ARGS)

test: $(READY)
	$(BIN)/pytest -n 2 $(ARGS)

HOURS ?= 8
SEED ?= 1
RADAR ?= baseband

soak: $(READY)
	$(BIN)/python -m tests.soak --hours $(HOURS) --seed $(SEED) --radar $(RADAR) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY) $(OPPONENT)/.installed
	$(BIN)/python -m benchmarks $(ARGS)

accuracy: $(READY)
	$(BIN)/python -m benchmarks.accuracy $(ARGS)

fit: $(READY)
	$(BIN)/python -m benchmarks.fit $(ARGS)

papers: $(READY)
	$(BIN)/python -m benchmarks.papers --write docs/papers.md $(ARGS)

fuzz: $(READY)
	$(BIN)/pip install --quiet --editable ".[fuzz]"
	$(BIN)/python -m tests.fuzz $(TARGET) --seconds $(or $(SECONDS),60)

bitstream: $(READY)
	$(BIN)/pip install --quiet --editable ".[gateware]"
	$(BIN)/python -m fpga_bitstreams.build $(ARGS)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@

$(OPPONENT)/.installed: benchmarks/requirements.txt | $(READY)
	rm -rf $(OPPONENT)
	$(BIN)/pip install --quiet --no-compile --no-warn-conflicts --target $(OPPONENT) -r $<
	touch $@

clean:
	rm -rf $(VENV) dist
