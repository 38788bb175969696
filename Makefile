PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test check format wheel-check bench

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/intermarket demo

test: $(READY)
	.ci/chromium
	$(BIN)/pytest -q --numprocesses auto

check: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

wheel-check: $(READY)
	.ci/wheel

# Measures what `pip install .` gives. The peers pin libraries, so they get their own environment.
bench:
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet '.[bench]'
	rm -rf build
	ln -sfn ../benchmarks .venv-bench/benchmarks
	cd .venv-bench && bin/python -m benchmarks $(PARTS)
