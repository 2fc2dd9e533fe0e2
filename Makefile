PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST_PYTHON := 3.11.0
# Wheels only: where one is missing, pip would compile for an hour, and --quiet would hide it.
PIP := $(BIN)/python -m pip install --quiet --no-compile --only-binary :all: --constraint constraints.txt
OR_ADVISE := || { echo "The install failed, and the next make tries again. If a package has no wheel for this Python, try: make PYTHON=python3.13" >&2; exit 1; }
# On every core, and without the dependencies' own tests, which nobody imports. As in pip, a file that fails is passed over.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' $(VENV)/lib iqa_lib || true

.PHONY: reproduce book test test-notebooks test-all lab lint pins minimums bench wheel-test publish measurements students address FORCE

reproduce: $(VENV)/installed  ## run the notebooks; ARGS="01 --quick" goes to `iqa reproduce`
	$(BIN)/iqa reproduce $(ARGS)

book: $(VENV)/installed  ## bind the stored outputs as figures/index.html, without running a notebook
	$(BIN)/iqa reproduce --book-only $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not notebooks and not slow" $(ARGS)

test-notebooks: $(VENV)/installed-dev  ## run every notebook, and try the book and the studies in a browser
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "notebooks and not slow" $(ARGS)

test-all: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lab: $(VENV)/installed
	$(BIN)/jupyter lab $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

pins: $(VENV)/pyvenv.cfg  ## check that the pins resolve together for the oldest Python that we claim; installs nothing
	$(BIN)/python -m pip install --quiet --dry-run --ignore-installed --target $(VENV)/unused \
		--python-version $(OLDEST_PYTHON) --only-binary :all: --requirement constraints.txt
	@echo "The pins resolve for Python $(OLDEST_PYTHON)."

minimums: $(VENV)/pyvenv.cfg  ## install the oldest versions that pyproject.toml allows, elsewhere, and use them
	$(BIN)/python tests/check_minimums.py $(ARGS)

bench: $(VENV)/installed-peers  ## time the library beside its peers, into figures/yours/speed.csv
	$(BIN)/python tests/benchmarks/run.py $(ARGS)

wheel-test: $(VENV)/installed-dev  ## install a built wheel elsewhere, and use it there
	$(BIN)/python tests/check_wheel.py

publish: $(VENV)/installed  ## a full run that also stores its outputs in the notebooks
	$(BIN)/iqa reproduce --in-place --all-repeats --level measurements $(ARGS)

measurements: $(VENV)/installed  ## rebuild data/measurements from the images
	$(BIN)/iqa data measure $(ARGS)

students: $(VENV)/installed  ## write the notebooks without their solutions, into students/
	$(BIN)/iqa students students

address: $(VENV)/installed  ## URL=https://github.com/OWNER/NAME lets the book offer Colab and Binder
	$(BIN)/python .ci/set_address.py $(URL)

# Checked at every call. The file changes only when the environment is made anew, and then all is installed again.
$(VENV)/pyvenv.cfg: FORCE
	@$(PYTHON) .ci/make_venv.py $(VENV) $(if $(filter file,$(origin PYTHON)),--any-python)

$(VENV)/installed: pyproject.toml constraints.txt $(VENV)/pyvenv.cfg
	@echo "Installing the library and its dependencies."
	@$(PIP) --editable . $(OR_ADVISE)
	@$(COMPILE)
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt $(VENV)/pyvenv.cfg
	@echo "Installing the library and its tools for development."
	@$(PIP) --editable ".[dev,cluster]" $(OR_ADVISE)
	@$(COMPILE)
	@touch $@ $(VENV)/installed

$(VENV)/installed-peers: $(VENV)/installed
	$(PIP) --requirement tests/benchmarks/peers.txt
	@$(COMPILE)
	@touch $@
