# Each target sets up what it needs. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile
PYTEST := TQDM_DISABLE=1 OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup
NBVAL := --nbval --nbval-current-env
DISTURB ?= 0
BENCHMARKS ?= thresholds experiments effects rows samplers accuracy scaling ranks dynamics batches sweeps reading sliders results
LOWEST_TESTS ?= --numprocesses 2 -m 'not weekly' tests
CONDA_TOOL ?= $(shell command -v micromamba || command -v mamba || command -v conda)
IN_CONDA = "$(CONDA_TOOL)" run --prefix "$(CURDIR)/.venv-conda"

# pip compiles nothing here. If Python kept no bytecode either, each kernel would take three times as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: results lab app lint check test test-notebooks test-slow test-weekly test-conda test-lowest refresh constraints site benchmark

results: .venv/installed
	$(BIN)/energy-sigmoid reproduce

# JupyterLab opens nothing above its root, and the notebooks link to ../docs.
lab: .venv/installed
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb --FileContentsManager.preferred_dir=notebooks $(LAB_FLAGS)

app: .venv/installed
	$(BIN)/energy-sigmoid app $(APP_FLAGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(PYTEST) tests

test: lint
	$(PYTEST) $(NBVAL) notebooks tests

# DISTURB=1, or any other number under 1000, gives the samplers other random numbers.
test-notebooks: .venv/installed-for-tests
	$(PYTEST) $(NBVAL) --disturb $(DISTURB) $(if $(NOTEBOOKS),$(NOTEBOOKS:%=notebooks/%*.ipynb),notebooks)

test-slow: .venv/installed-for-tests
	$(PYTEST) -m 'slow and not weekly'

test-weekly: .venv/installed-for-tests test-conda test-lowest
	$(PYTEST) -m weekly

test-lowest: .venv-lowest/installed
	TQDM_DISABLE=1 .venv-lowest/bin/pytest $(LOWEST_TESTS)

test-conda: .venv-conda/installed
	rm -rf .venv-conda/trial
	$(IN_CONDA) energy-sigmoid threshold data/simulated_survey.csv --energy light --response cover --site site \
		--output .venv-conda/trial/command
	$(IN_CONDA) papermill notebooks/08_your_data.ipynb .venv-conda/trial/notebook.ipynb --no-progress-bar \
		--parameters output_dir .venv-conda/trial/notebook
	test -s .venv-conda/trial/command/report.html
	test -s .venv-conda/trial/notebook/report.html

refresh: .venv/installed-for-tests
	$(BIN)/python -m tests.notebooks.refresh $(NOTEBOOKS)

constraints: .venv/installed-for-tests
	{ echo "# The versions behind the notebooks' stored outputs, on $$($(BIN)/python --version). See CONTRIBUTING.md."; \
		$(BIN)/python -m pip freeze --exclude-editable; } > constraints.txt

site: .venv/installed-for-book
	$(BIN)/python docs/book/build.py

benchmark: .venv/installed-for-benchmarks $(if $(filter samplers,$(BENCHMARKS)),.venv-particles/installed .venv-blackjax/installed)
	@for name in $(BENCHMARKS); do echo "== $$name"; TQDM_DISABLE=1 $(BIN)/python -m tests.benchmarks.$$name || exit 1; done

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/installed-for-tests: .venv/installed
	$(PIP) --editable ".[test,arviz,dask,book]"
	touch $@

# Some benchmarks run commit ecb780c beside this one, and it read workbooks with calamine.
.venv/installed-for-benchmarks: .venv/installed-for-tests
	$(PIP) python-calamine
	touch $@

.venv-conda/installed: environment.yml pyproject.toml
	@test -n "$(CONDA_TOOL)" || { echo "micromamba, mamba or conda is needed, and none is on the PATH."; exit 1; }
	rm -rf .venv-conda
	"$(CONDA_TOOL)" env create --quiet --yes --prefix "$(CURDIR)/.venv-conda" --file environment.yml
	touch $@

# Each dependency at exactly the minimum that pyproject.toml declares.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^test = /s/.*"\(.*\)>=\(.*\)".*/\1==\2/p' $< > .venv-lowest/minimums.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/minimums.txt --editable ".[test,arviz,dask,book]"
	touch $@

.venv/installed-for-book: .venv/installed
	$(PIP) --editable ".[book]"
	touch $@

# The peers live apart: particles 0.4 needs numpy<2, and the 0.3 that pip would otherwise pick crashes.
.venv-particles/installed: PEER := particles==0.4
.venv-blackjax/installed: PEER := "blackjax>=1.7,<1.8"
.venv-%/installed:
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet $(PEER)
	touch $@
