PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal
PACKAGES := golden rtl sim boards scripts

.PHONY: demo test test-all lint setup compiler clean

demo: compiler setup
	@$(BIN)/python -m unspeckle.scripts.demo build/demo

test: compiler setup
	$(PYTEST) -m "not slow"

test-all: compiler setup
	$(PYTEST)

# mypy needs the folders under their installed name, hence the links.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/mypy/unspeckle
	@for name in $(PACKAGES); do ln -sfn ../../../$$name build/mypy/unspeckle/$$name; done
	cd build/mypy && ../../$(BIN)/mypy --config-file ../../pyproject.toml $(PACKAGES:%=-p unspeckle.%)

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "unspeckle needs Python 3.11 or later: name one with make PYTHON=python3.11." >&2; exit 3; }
	@echo "Installing into .venv (about a minute)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@

compiler:
	@for name in $(if $(filter default,$(origin CXX)),c++ g++ clang++,$(firstword $(CXX))); do \
		command -v $$name >/dev/null && exit 0; done; \
	echo "No C++ compiler found, and Verilator needs one: install g++ or clang++, or set CXX." >&2; exit 3

clean:
	rm -rf build
