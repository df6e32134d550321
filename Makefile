# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo desk install test quick capture cluster lint generated format clean

demo: .venv/.demo
	@$(BIN)/pilotplan demo $(ARGS)

# `make desk FILE=airline.xlsx` follows that file. With no FILE, the page offers an example and an upload.
desk: .venv/.demo
	@$(BIN)/pilotplan desk $(if $(FILE),"$(FILE)") $(ARGS)

install: .venv/.demo

test: lint
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

# For everyday work: all but the tests marked slow. It needs nothing but Python.
quick: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m 'not slow' $(ARGS)

# Seeded changes to a PostgreSQL table, through Debezium and Apache Kafka. `ARGS='--rounds 50 --seed 2'` runs others.
capture: .venv/.dev
	$(BIN)/python -m tests.capture.harness $(ARGS)

# The chart on a real Kubernetes API server. Unless that is on PATH, micromamba installs it into .venv.
KUBERNETES := $(CURDIR)/.venv/kubernetes
cluster: .venv/.dev
	@command -v kube-apiserver >/dev/null || test -d "$(KUBERNETES)" || micromamba create --quiet --yes \
		--prefix "$(KUBERNETES)" --channel conda-forge kubernetes-server=1.34 kubernetes-client=1.34 kubernetes-helm etcd
	PATH="$$PATH:$(KUBERNETES)/bin" CI=true $(BIN)/pytest tests/deploy/on_api_server.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Rewrites the schemas and the reference pages that come from the models.
generated: .venv/.dev
	$(BIN)/python -m tools.generate

format: .venv/.dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pilotplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The stem is the name of an extra in pyproject.toml.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing pilotplan[$*] into .venv; the first time takes about a minute."
	@$(INSTALL) --editable '.[$*]'
	@touch $@
