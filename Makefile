PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo serve quick test lint kafka bench-tools

demo: $(VENV)/.base
	$(BIN)/tiffin demo $(ARGS)

serve: $(VENV)/.base
	$(BIN)/tiffin serve $(ARGS)

quick: $(VENV)/.test
	$(BIN)/pytest -n 2 -m "not slow" $(ARGS)

test: $(VENV)/.all
	deploy/osrm/install.sh || echo "OSRM could not be installed: the road tests will skip."
	$(BIN)/tiffin run examples/events.jsonl >/dev/null  # compiles once, not in each process
	$(BIN)/pytest -n 3 --dist loadfile $(ARGS)

lint: $(VENV)/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka: $(VENV)/.base
	$(BIN)/python -m deploy.kafka $(ARGS)

bench-tools: $(VENV)/.base
	$(BIN)/pip install --quiet --editable '.[bench,test,train]'

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Tiffin needs Python 3.11 or later: try 'make PYTHON=python3.12 ...'"; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	@echo "Installing Tiffin into $(VENV)"
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/pip
	@echo "Installing the test tools into $(VENV)"
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ $(VENV)/.base

$(VENV)/.all: pyproject.toml | $(BIN)/pip
	@echo "Installing every tool into $(VENV); torch is a download of several GB"
	$(BIN)/pip install --quiet --editable '.[train,test,lint]'
	@touch $@ $(VENV)/.base $(VENV)/.test
