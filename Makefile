PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
PARALLEL := -n auto --maxprocesses 4

.PHONY: demo test test-long test-oldest lint bench

demo: .venv/.installed
	@$(BIN)/optfish run black-sea

test: .venv/.installed-dev
	$(BIN)/pytest $(PARALLEL) --dist loadfile

# The whole suite, with thousands of drawn scenarios in the place of a few.
test-long: .venv/.installed-dev
	OPTFISH_LONG=1 $(BIN)/pytest $(PARALLEL)

# The suite with each dependency at its lower bound. These have wheels for Python 3.11: set PYTHON to it.
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest $(PARALLEL) --dist loadfile

lint: .venv/.installed-dev node_modules/.installed
	node_modules/.bin/biome ci --error-on-warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("optfish needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q optfish
	@touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@$(BIN)/python -m compileall -q optfish
	@touch $@ .venv/.installed

node_modules/.installed: package-lock.json
	npm ci --silent --no-audit --no-fund
	@touch $@

$(OLDEST)/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py >$(OLDEST)/lowest.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check --prefer-binary -r $(OLDEST)/lowest.txt --editable .
	@touch $@
