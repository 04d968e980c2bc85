# Every target does the set-up that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The benchmarks' peers have an environment of their own.
PEERS = .venv-bench

.PHONY: demo test lint docs figures reports bench

demo: $(VENV)/.installed
	@$(BIN)/python experiments/demo.py

test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html."

figures: $(VENV)/.installed
	$(BIN)/python experiments/manual_pages.py

reports: $(VENV)/.installed
	for name in catalogue gibbs interpolant noise steepness; do \
		$(BIN)/sigrat sweep experiments/$$name.toml -o reports/$$name --force || exit; \
	done
	$(BIN)/sigrat reproduce -o reports/paper --force
	$(BIN)/python experiments/study_detection.py
	$(BIN)/python experiments/readme_figure.py
	$(BIN)/python experiments/headlines.py

bench: $(PEERS)/.installed-peers
	for script in experiments/bench_*.py; do $(PEERS)/bin/python $$script || exit; done
	$(PEERS)/bin/python experiments/headlines.py

%/bin/python:
	$(PYTHON) -m venv $*

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[docs]"
	touch $@

$(PEERS)/.installed-peers: pyproject.toml | $(PEERS)/bin/python
	$(PEERS)/bin/python -m pip install -q -e ".[parquet,zarr]" astropy baryrat nifty-ls pysz
	touch $@
