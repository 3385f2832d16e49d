PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
# Notebook kernels are started as `python`, so the environment must come first on the path.
export PATH := $(BIN):$(PATH)

# `make test NBVAL=` leaves the chapters out.
NBVAL ?= --nbval --nbval-current-env

.PHONY: book pdf test test-site test-wheel bench refresh

# book/reference/command.md says which chapters run again.
book: $(VENV)/installed
	"$(BIN)/jupyter-book" build . --all --warningiserror --keep-going
	@echo "The book is at $(CURDIR)/_build/html/index.html"

pdf: $(VENV)/installed
	"$(BIN)/fiab" book . --pdf

# A hundred processes share the bytecode. The slow files come first, so that the workers finish together.
test: $(VENV)/installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/python" -m compileall -q fiab book/_ext
	"$(BIN)/pytest" -n auto --dist loadscope --no-loadscope-reorder $(NBVAL) book tests fiab

# After `make book`. It needs Chromium.
test-site: $(VENV)/installed
	"$(BIN)/pytest" -n logical -m site tests/delivery

# After `make book`. It needs the network.
test-wheel: $(VENV)/installed
	"$(BIN)/pytest" -n 2 --dist loadscope -m wheel tests/delivery tests/release

# About five minutes, on an idle machine.
bench: $(VENV)/installed
	"$(BIN)/python" -m pip install --quiet -c constraints.txt -e ".[bench]"
	"$(BIN)/python" benchmarks/speed

# Stores new outputs in every chapter, or in NOTEBOOKS="book/02-interference.ipynb".
refresh: $(VENV)/installed
	"$(BIN)/python" tools/refresh.py $(NOTEBOOKS)

$(VENV)/installed: pyproject.toml constraints.txt fiab/_version.py
	"$(PYTHON)" -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet -c constraints.txt -e ".[book,cluster,test]"
	touch $@
