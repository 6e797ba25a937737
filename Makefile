PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-fast test-floors lint bench tables table-mean table-mean-sd table-tails table-unequal table-marks table-long table-online table-learner

demo: $(VENV)/.installed
	$(BIN)/linearq detect tests/data/nile.csv --format table
	mkdir -p build
	$(BIN)/linearq table --n 1e2:1e4:x10 --alpha 0.05 --output build/demo.parquet --format table

# Workers that start far apart seldom compile the same kernel at once.
PARALLEL = -n auto --maxprocesses 4 --dist worksteal
test: $(VENV)/.installed-dev
	$(BIN)/pytest -q $(PARALLEL)

# For after each edit: the quick tests of every folder, and the rules of the layout.
FAST = core reading/test_reader.py reading/test_times.py reading/formats reading/text reading/values \
	runtime/test_*.py scan null/test_adjust.py null/test_sd.py learning models/test_hints.py \
	thresholds/tables/test_claims.py fits/test_*.py detection/test_[dg]*.py watching/test_watch.py \
	commands/test_options.py test_aliases.py test_project.py
test-fast: $(VENV)/.installed-dev
	$(BIN)/pytest -q $(PARALLEL) -m "not slow" $(addprefix tests/,$(FAST))

# The tests with each dependency at its floor in pyproject.toml. What those depend on is current.
FLOORS = build/floors
test-floors: $(FLOORS)/.installed
	$(FLOORS)/bin/pytest -q $(or $(TESTS),$(PARALLEL))

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(PARTS)

ALPHAS = 0.001,0.002,0.005,0.01,0.02,0.025,0.03,0.04,0.05,0.1,0.15,0.2,0.25,0.3,0.4,0.5,0.6,0.7,0.75,0.8,0.9
TABLE = $(BIN)/linearq table --alpha $(ALPHAS) --penalty sqrt,log,none --verbose
DENSE = 1:100:1,120:200:20,250:500:50,600:1000:100,1500,2000:10000:1000,15000,2e4,3e4,5e4,7e4,1e5
SPARSE = 2e5,3e5,5e5,1e6,2e6,3e6,5e6,1e7
SMALL = 10:1e5:x10,20:2e4:x10,30:3e4:x10,50:5e4:x10
OTHERS = gaussvar,exponential,gamma:shape=2,poisson,binomial,negbin:size=2:mean=1

FINER = 0.003,0.007,0.015,0.07,0.125,0.35,0.45,0.55,0.65,0.85,0.95,0.98,0.99
ESTIMATED = $(TABLE) --alpha $(FINER) --estimate $(subst -,$(COMMA),$*) --output tables/gauss-$*.parquet
COMMA = ,
TAILS = $(BIN)/linearq table --sampling tails --verbose --alpha 5e-4,2e-4,1e-4
TO_6 = --alpha 5e-5,2e-5,1e-5,5e-6,2e-6,1e-6
TO_8 = $(TO_6) --alpha 5e-7,2e-7,1e-7,5e-8,2e-8,1e-8
TO_10 = $(TO_8) --alpha 5e-9,2e-9,1e-9,5e-10,2e-10,1e-10
LONG = 5000,1e4,2e4,3e4,5e4,1e5,1e6
FROM_3 = 3:10:1,14,20:2e3:x10,30:3e3:x10,50,500,100,1000,$(LONG)
WITH_SD = --estimate mean,sd --output tables/gauss-mean-sd-tails.parquet

# Computes only what is missing. After a change of stream version, delete tables/*.parquet first.
tables: $(VENV)/.installed table-mean table-mean-sd table-tails table-unequal table-marks table-long table-online
	$(TABLE) --n $(DENSE) --reps 1e5 --output tables/gauss.parquet
	$(TABLE) --n $(SPARSE) --reps 1e4 --output tables/gauss.parquet
	$(TABLE) --n $(SMALL) --reps 1e4 --family $(OTHERS) --output tables/families.parquet

table-mean table-mean-sd: table-%: $(VENV)/.installed
	$(ESTIMATED) --n $(subst 1:100:1,3:100:1,$(DENSE)) --alpha 0.0002,0.0005 --reps 1e5
	$(ESTIMATED) --n 3e5,1e6 --reps 1e4
	$(ESTIMATED) --n 1e7 --reps 5000

table-tails: $(VENV)/.installed
	$(TAILS) $(TO_10) --n 1,2,$(FROM_3) --reps 2e4 --output tables/gauss-tails.parquet
	$(TAILS) $(TO_10) --n $(FROM_3) --reps 2e4 --estimate mean --output tables/gauss-mean-tails.parquet
	$(TAILS) --n 500 --reps 2e4 $(WITH_SD)
	$(TAILS) $(TO_6) --n 1000,2000 --reps 2e4 $(WITH_SD)
	$(TAILS) $(TO_8) --n 3000 --reps 2e4 $(WITH_SD)
	$(TAILS) $(TO_10) --n $(LONG) --reps 2e4 $(WITH_SD)
	$(TAILS) $(TO_10) --n 1,2,$(FROM_3) --reps 1e4 --penalty log,none --output tables/gauss-tails.parquet
	$(TAILS) $(TO_10) --n 1e7 --reps 4000 --output tables/gauss-tails.parquet
	$(TAILS) $(TO_10) --n 1e7 --reps 4000 --estimate mean --output tables/gauss-mean-tails.parquet
	$(TAILS) $(TO_10) --n 1e7 --reps 4000 $(WITH_SD)

# In each octave: its ends, and both sides of where a further interval fits at the longest lengths.
octaves = $(shell $(PYTHON) -c 'print(*(m * 2**k // 2 - less for k in range($(1), $(2)) \
	for m, less in [(2, 0), (3, 1), (3, 0), (4, 1)]), sep=",")')
UNEQUAL = $(BIN)/linearq table --noise unequal --verbose --output tables/gauss-unequal.parquet \
	--alpha 0.01,0.02,0.03,0.05,0.1,0.15,0.2,0.3,0.4,0.5,0.7,0.9,0.99

table-unequal: $(VENV)/.installed
	$(UNEQUAL) --n 2:31:1,$(call octaves,5,11) --alpha 0.001,0.002,0.005 --reps 1e6
	$(UNEQUAL) --n $(call octaves,11,17) --alpha 0.001,0.002,0.005 --reps 1e5
	$(UNEQUAL) --n $(call octaves,17,21) --reps 2e4

# The null of --quantile P, which also serves 1 - P.
MARKS = $(BIN)/linearq table --alpha $(ALPHAS) --verbose --output tables/marks.parquet \
	$(foreach p,0.01 0.05 0.1 0.25 0.5,--family binomial:prob=$(p))

table-marks: $(VENV)/.installed
	$(MARKS) --n 1:20:1,25:100:5,120:200:20,250:500:50,600:1000:100 --reps 1e5
	$(MARKS) --n 1500,2000:10000:1000,15000,2e4,3e4,5e4,7e4,1e5 --reps 2e4
	$(MARKS) --n 3e5,1e6 --reps 5000
	$(MARKS) --n 1e7 --reps 2000

SPLIT = --sampling split --reps 5e4
table-long: $(VENV)/.installed
	$(TABLE) $(SPLIT) --n 1e7:1e12:x10 --output tables/gauss-long.parquet
	for estimate in mean mean,sd; do $(BIN)/linearq table --alpha $(ALPHAS),$(FINER) $(SPLIT) \
		--n 1e7:1e12:x10 --estimate $$estimate --output tables/gauss-long.parquet; done

# The null of watch.
ONLINE = $(BIN)/linearq table --alpha $(ALPHAS) --intervals online --verbose --output tables/online.parquet
table-online: $(VENV)/.installed
	$(ONLINE) --n 2:10:1,14,20:2e3:x10,30:3e3:x10,50:5e3:x10,70:7e3:x10,1e2:1e4:x10 --reps 1e5
	$(ONLINE) --n 2e4,3e4,5e4,1e5 --reps 2e4
	$(ONLINE) --n 1e6:1e12:x10 $(SPLIT)

# The null of the learner behind detect, which any change to the learner outdates.
table-learner: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.learning.calibrate

$(FLOORS)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(FLOORS)
	grep -oE '"[A-Za-z0-9_.-]+>=[0-9.]+' $< | sed 's/"//; s/>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install -q -c $(FLOORS)/floors.txt -e ".[dev]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed
