PYTHON ?= python3
CORES ?= all
STUDY ?= config/config.yaml
# More options for Snakemake, as in: make paper ARGS=--dry-run
ARGS ?=
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
# A missing wheel fails at once, not after a long build. The exception is plain Python.
WHEELS := $(BIN)/pip install --quiet --no-compile --only-binary :all: --no-binary connection-pool
QUICK := -m "not (workflow or thorough or slow or cluster)"
# Compiling every module would be most of an install's time, so Python keeps those that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo paper test test-fast test-lowest test-cluster lint docs bench bench-scale bench-study bench-growth bench-run bench-forecast bench-nceas settings lock

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	@$(WHEELS) --requirement requirements.lock --editable . || { \
		echo "The pinned versions do not install here. Looking for others that do."; \
		$(WHEELS) --editable ".[dev]" || { \
			echo "Leaving out the tools that only the tests need."; $(WHEELS) --editable .; }; }
	touch $@

demo: install
	$(BIN)/firemaxent demo --cores $(CORES) $(ARGS)

# The figures come first, since the timings take hours.
paper: install
	$(BIN)/firemaxent run $(STUDY) figures --cores $(CORES) $(ARGS)
	$(BIN)/firemaxent run $(STUDY) timings --cores $(CORES) $(ARGS)

test: install
	$(MAKE) --no-print-directory --jobs 2 lint docs
	$(BIN)/pytest --numprocesses 2

test-fast: install
	$(BIN)/pytest --numprocesses 2 $(QUICK)

# The quick tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" pytest $(QUICK) $(ARGS)

# The tools of the tests have no lower bounds, so they are added afterwards, at their newest.
.venv-lowest/installed: pyproject.toml
	uv venv --quiet --clear --python 3.11 .venv-lowest
	uv pip compile --quiet --python .venv-lowest --resolution lowest-direct pyproject.toml \
		> .venv-lowest/lowest.txt
	uv pip install --quiet --python .venv-lowest -r .venv-lowest/lowest.txt --editable ".[dev]"
	touch $@

test-cluster: install .venv-slurm/installed
	PYTHONPATH=$(CURDIR)/.venv-slurm tests/cluster/with_slurm.sh $(BIN)/pytest -m cluster tests/cluster

# Apart from .venv, because this plugin needs SLURM's commands wherever it is installed.
.venv-slurm/installed: tests/cluster/requirements.txt
	$(BIN)/pip install --quiet --upgrade --no-deps --target .venv-slurm --requirement $<
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The manual, as results/site/index.html. Any warning, such as a broken link, fails it.
docs: install
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . results/site

bench-scale: install
	$(BIN)/python benchmarks/at_scale.py

bench-study: install
	$(BIN)/python benchmarks/monthly_study.py

bench-growth: install
	$(BIN)/python benchmarks/growth.py

bench-run: install
	$(BIN)/python benchmarks/whole_run.py

bench-forecast: install
	$(BIN)/python benchmarks/forecast.py

bench-nceas: install .venv-peers/installed
	$(BIN)/python benchmarks/nceas.py --peers .venv-peers/bin/python $(ARGS)

bench: install .venv-peers/installed
	$(BIN)/python benchmarks/run.py --peers .venv-peers/bin/python $(if $(ONLY),--only $(ONLY))
	$(if $(ONLY),,$(BIN)/python benchmarks/estimator.py --peers .venv-peers/bin/python)
	$(if $(ONLY),,$(BIN)/python benchmarks/first_fit.py)

.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --requirement $<
	touch $@

settings: install
	$(BIN)/python config/generate.py

lock:
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header \
		--no-annotate pyproject.toml --output-file requirements.lock
