PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet -c constraints.txt

COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)

.PHONY: demo test test-slow test-faults test-campaign test-docker test-kubernetes test-lowest up down lint benchmarks schemas constraints

demo: .venv/installed
	$(BIN)/gridhedge run rts-gmlc --start 2020-07-10 --days 3

# As in the command, BLAS has one thread. Its others would spin on the second worker's core.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist loadgroup

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 -m slow

test-faults: .venv/installed-dev
	GRIDHEDGE_TEST_KILLS=60 $(BIN)/python -m pytest -q tests/deployment/test_faults.py

test-campaign: .venv/installed-dev
	$(BIN)/python -m tests.deployment.campaign --faults 1000

test-docker: .venv/installed-dev
	$(BIN)/python -m pytest -q -m docker tests/deployment

# It needs etcd, kube-apiserver and kubectl on PATH.
test-kubernetes: .venv/installed-dev
	$(BIN)/python -m pytest -q -m kubernetes tests/deployment

# Each direct dependency at the lowest version that pyproject.toml allows.
test-lowest: .venv/created
	$(BIN)/python -m pip --disable-pip-version-check install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --python .venv/lowest --resolution lowest-direct pyproject.toml -o .venv/lowest/pins.txt
	$(BIN)/uv pip install --quiet --python .venv/lowest -r .venv/lowest/pins.txt .
	.venv/lowest/bin/gridhedge run nine-bus --out .venv/lowest/run
	.venv/lowest/bin/gridhedge audit .venv/lowest/run

up: .env
	$(COMPOSE) build timeline
	$(COMPOSE) up -d
	@echo 'Now: export $$(grep GRIDHEDGE .env); gridhedge submit nine-bus --to http://localhost:8050'
	@echo 'Or open http://localhost:8050, and give it GRIDHEDGE_TOKEN from .env.'

down:
	$(COMPOSE) down

.env:
	umask 077; $(PYTHON) -c 'from secrets import token_hex as t; print(f"GRIDHEDGE_REDIS_PASSWORD={t(24)}\nGRIDHEDGE_TOKEN={t(24)}\nGRAFANA_PASSWORD={t(12)}")' > $@.draft
	mv $@.draft $@

lint: .venv/installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed
	$(BIN)/python -m benchmarks

schemas: .venv/installed
	$(BIN)/python -m tools.schemas contracts/schemas
	$(BIN)/python -m tools.scenario_keys docs/reference/scenario-keys.md

constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

# Debian's python3 comes without ensurepip, so pip may have to be brought in from outside.
.venv/created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gridhedge needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; }
	@touch $@

.venv/installed: .venv/created pyproject.toml constraints.txt
	$(PIP) -e .
	@touch $@

.venv/installed-dev: .venv/created pyproject.toml constraints.txt
	$(PIP) -e '.[dev]'
	@touch $@ .venv/installed
