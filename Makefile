# Needs only Python 3.11+ and make. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint faults bench openapi pins

demo: $(VENV)/.requirements
	$(BIN)/flexramp demo $(ARGS)

# Reordered, the few-test modules would come last, and they are the slowest.
test: $(VENV)/.requirements-test
	$(BIN)/pytest -q -n 2 --dist loadscope --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.requirements-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: $(VENV)/.requirements-test
	$(BIN)/python -m tests.faults $(ARGS)

bench: $(VENV)/.requirements-test $(VENV)/peer/.installed
	$(BIN)/python -m benchmarks.clearing --peer $(VENV)/peer/bin/python $(ARGS)

# PyPSA's newest release cannot share an environment with the clients that the tests use.
$(VENV)/peer/.installed: benchmarks/peer-requirements.txt | $(BIN)/uv
	$(PYTHON) -m venv $(VENV)/peer
	$(BIN)/uv pip install -q --compile-bytecode --python $(VENV)/peer/bin/python -r $< \
		|| $(VENV)/peer/bin/python -m pip install -q -r $<
	touch $@

openapi: $(VENV)/.requirements
	$(BIN)/python -m flexramp_cli.descriptions openapi

pins: $(BIN)/uv
	$(BIN)/uv export -q --no-emit-project --no-hashes --no-header --no-annotate -o requirements.txt
	$(BIN)/uv export -q --no-emit-project --no-hashes --no-header --no-annotate --extra test \
		-o requirements-test.txt
	rm uv.lock

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --disable-pip-version-check uv

# uv is several times quicker, but only pip reads pip's own configuration.
$(VENV)/.%: %.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --compile-bytecode --python $(BIN)/python -r $< -e . \
		|| $(BIN)/python -m pip install -q -r $< -e .
	$(BIN)/python -m compileall -q services shared migrations
	touch $@
