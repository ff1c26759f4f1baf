PYTHON ?= python3
BIN := .venv/bin
export PYTHON

.PHONY: demo install test lint validation bench

demo: .venv/installed
	$(BIN)/weldfe run examples/cruciform.toml --out demo-results

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/python -m compileall -q geometries solvers postproc pipeline  # or each worker may compile them again
	$(BIN)/pytest -n auto --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright

validation: .venv/installed-dev
	$(BIN)/python -m validation $(PARTS)

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[peers]'
	$(BIN)/python -m compileall -q geometries solvers postproc pipeline  # as pip does when it installs
	$(BIN)/python -m benchmarks $(PARTS)

.venv/installed: pyproject.toml
	scripts/install.sh
	touch $@

.venv/installed-dev: pyproject.toml
	scripts/install.sh '[dev]'
	touch $@ .venv/installed
