PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python

.PHONY: install demo check test lint typecheck benchmark-peers

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/levelwise run data --report reports
	@echo "Open reports/oil-supply.html, or reports/index.html for every example."

# Side by side, since the type checker uses one core and the tests often wait.
check: install
	$(MAKE) --no-print-directory -j 3 lint typecheck test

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
# It leaves out __pycache__, whose files come and go while tests run.
typecheck: install
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	find pipeline cli data flows sql -name __pycache__ -prune -o -type f -print | tar -cf - -T - | tar -xf - -C "$$tree" && \
	cd "$$tree" && mv pipeline levelwise && mv cli data flows sql levelwise && \
	"$(CURDIR)/$(BIN)/lint-imports" --no-logo --no-cache "$(CURDIR)/pyproject.toml" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" levelwise

benchmark-peers: install
	$(INSTALL) --constraint constraints.txt --editable ".[dev,benchmark]"
