PYTHON ?= python3
BIN := .venv/bin
export PYTHON

.PHONY: demo install test lint validation bench docs

demo: .venv/installed
	$(BIN)/weldfe run examples/verdict.toml --out demo-results

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/python -m compileall -q base readers geometries solvers postproc pipeline  # or each worker may compile them again
	$(BIN)/pytest -n auto --dist loadgroup -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright

validation: .venv/installed-dev
	$(if $(PARTS),,$(BIN)/pytest -n auto -m slow)
	$(BIN)/python -m validation $(PARTS)

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[peers]'
	$(BIN)/python -m compileall -q base readers geometries solvers postproc pipeline  # as pip does when it installs
	$(BIN)/python -m benchmarks $(PARTS)

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --nitpicky --fail-on-warning docs build/docs

.venv/installed: pyproject.toml
	scripts/install.sh
	touch $@

.venv/installed-dev: pyproject.toml
	scripts/install.sh '[dev]'
	touch $@ .venv/installed
