# Needs only Python 3.11 or later. Each target sets up .venv from the pinned requirements first.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint install docs template pins

demo: .venv/installed
	$(BIN)/commissure demo

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check src scripts tests benchmarks
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

install: .venv/installed

# config/config.yaml and docs/settings.md, from the settings' declarations.
docs: .venv/installed
	$(BIN)/python -m commissure.settings.reference

# What the methods take from the ICBM152 template.
template: .venv/installed
	$(BIN)/python -c 'from commissure.io.images.template import prepare; prepare()'

# envs/, from pyproject.toml.
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins: .venv/installed-dev
	$(PIN) --output-file envs/requirements.txt
	$(PIN) --extra dev --constraint envs/requirements.txt --output-file envs/requirements-dev.txt
	sed -n '1,/- pip:/p' envs/commissure.yaml > envs/.head
	sed 's/.*/      - "&"/' envs/requirements.txt | cat envs/.head - > envs/commissure.yaml
	rm envs/.head

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit("Commissure needs Python 3.11 or later." * (sys.version_info < (3, 11)) or 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: envs/requirements-dev.txt .venv/installed
	$(BIN)/python -m pip install --quiet --requirement envs/requirements-dev.txt
	touch $@
