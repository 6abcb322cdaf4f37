PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal
PACKAGES := golden rtl sim boards scripts

.PHONY: demo test test-broad test-all lint docs figures setup compiler clean

demo: compiler setup
	@$(BIN)/python -m unspeckle.scripts.demo build/demo

test: compiler setup
	$(PYTEST) -m "not broad and not slow"

test-broad: compiler setup
	$(PYTEST) -m "broad and not slow"

test-all: compiler setup
	$(PYTEST)

lint: setup build/source/unspeckle
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/source && ../../$(BIN)/mypy --config-file ../../pyproject.toml $(PACKAGES:%=-p unspeckle.%)
	cd build/source && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo

docs: setup build/source/unspeckle
	$(BIN)/mkdocs build --strict
	@echo "Open build/site/index.html"

# The diagrams need Graphviz.
figures: setup
	$(BIN)/python -m unspeckle.scripts.waveforms docs/images
	$(BIN)/python -m unspeckle.scripts.option_table docs/options.md
	for name in docs/images/*.dot; do dot -Tsvg $$name -o $${name%.dot}.svg; done

# Tools that read the source need the folders under their installed name, hence the links.
build/source/unspeckle:
	@mkdir -p $@
	@for name in $(PACKAGES); do ln -sfn ../../../$$name $@/$$name; done

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11, 5))' || \
		{ echo "The pinned versions need Python 3.11.5 or later: name one with make PYTHON=python3.11." >&2; exit 3; }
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
