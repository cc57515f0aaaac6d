PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint typecheck

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/levelwise run data --report reports

test: install
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the folder-to-package mapping of pyproject.toml, so it reads a copy laid out as installed.
typecheck: install
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -Rp pipeline "$$tree/levelwise" && cp -Rp cli data flows sql "$$tree/levelwise" && cd "$$tree" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" levelwise
