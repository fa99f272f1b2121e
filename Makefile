CORES ?= all
# One more than there are cores, since tests of the workflow wait on Snakemake's timers.
WORKERS ?= $(shell echo $$(( $$(getconf _NPROCESSORS_ONLN) + 1 )))
BIN := .venv/bin
REAL := ../shared/data
READY := .venv/.installed

.PHONY: install results report test lint bench reference check-reference test-install test-slurm

install: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	python3 -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q src
	touch $@

results: install
	$(BIN)/phes run --cores $(CORES)

report: install
	$(BIN)/phes run --cores $(CORES) --report

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/python -m pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder

bench: install
	$(BIN)/python -m pip install --quiet --requirement envs/bench.txt
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/closed_loop.py
	$(BIN)/python benchmarks/plant.py
	$(BIN)/python benchmarks/appraisal.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/readers.py
	$(BIN)/python benchmarks/cold_run.py
ifneq ($(wildcard $(REAL)),)
	$(BIN)/python benchmarks/reserves.py $(REAL)
	$(BIN)/python benchmarks/bids.py $(REAL) speed
	$(BIN)/python benchmarks/seasons.py $(REAL) speed
endif

check-reference: results
	$(BIN)/python tests/reference.py check results results/reference
	$(BIN)/python tests/reference.py check-real results results/reference

# After a change that is meant to alter the results.
reference: results
	$(BIN)/python tests/reference.py update results results/reference
	$(BIN)/python tests/reference.py replays results results/reference

test-install: install
	bash tests/system/install.sh

test-slurm: install
	$(BIN)/python -m pip install --quiet --requirement envs/slurm.txt
	bash tests/system/slurm.sh
