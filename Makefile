PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python

.PHONY: install demo test lint typecheck benchmark-peers

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/levelwise run data --report reports
	@echo "Open reports/oil-supply.html, or reports/index.html for every example."

# A test opens a store with this older client.
.venv/old-client: | .venv/installed
	$(INSTALL) --target $@ "duckdb==1.4.*"

test: install .venv/old-client
	$(BIN)/python -m compileall -q cli flows pipeline sql
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# These tools cannot follow the folder-to-package mapping of pyproject.toml, so they read a copy laid out as installed.
typecheck: install
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -Rp pipeline "$$tree/levelwise" && cp -Rp cli data flows sql "$$tree/levelwise" && cd "$$tree" && \
	"$(CURDIR)/$(BIN)/lint-imports" --no-logo --no-cache "$(CURDIR)/pyproject.toml" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" levelwise

benchmark-peers: install
	$(INSTALL) --constraint constraints.txt --editable ".[dev,benchmark]"
