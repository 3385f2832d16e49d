PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
# Notebook kernels are started as `python`, so the environment must come first on the path.
export PATH := $(BIN):$(PATH)

.PHONY: book pdf test test-site test-wheel bench refresh

book: .venv/installed
	"$(BIN)/jupyter-book" build . --all --warningiserror --keep-going
	@echo "The book is at $(CURDIR)/_build/html/index.html"

pdf: .venv/installed
	"$(BIN)/fiab" book . --pdf

test: .venv/installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/pytest" -n auto --dist loadscope --nbval --nbval-current-env tests fiab book

# After `make book`. It needs Chromium.
test-site: .venv/installed
	"$(BIN)/pytest" -m site tests/delivery

test-wheel: .venv/installed
	"$(BIN)/pytest" -m wheel tests/delivery

# About five minutes, on an idle machine.
bench: .venv/installed
	"$(BIN)/python" -m pip install --quiet -c constraints.txt -e ".[bench]"
	"$(BIN)/python" benchmarks/speed

# Stores new outputs in every chapter, or in NOTEBOOKS="book/02-interference.ipynb".
refresh: .venv/installed
	"$(BIN)/python" tools/refresh.py $(NOTEBOOKS)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet -c constraints.txt -e ".[book,cluster,test]"
	touch $@
