"""The commands and Python calls whose released answers are recorded, and the files they read."""

import shutil
from pathlib import Path

DATA = Path(__file__).parent.parent / "data"
RECORDS = DATA / "release-0.1.0"

OLD_TABLE = "table --n 20,50 --family gauss,poisson:mean=2 --reps 400 --seed 5 --output q.parquet"
# This run was killed inside its last cell, after it had finished the others.
KILLED = "table --n 20,50,70,4e5 --penalty sqrt,log --reps 2400 --seed 5 --output q.parquet"
CACHED = [
    "stat nile.csv --mean auto --sd auto --alpha 0.05 --reps 600 --seed 2",
    "segment coal.csv --family poisson --intervals dyalen --reps 700",
]

COMMANDS = [
    "stat nile.csv --mean 919.35 --sd 111.65",
    "stat nile.csv --mean auto --sd auto --format json",
    "stat nile.csv --mean auto --sd auto --alpha 0.1,0.01 --seed 0",
    "stat nile.csv --family gauss:mean=900:sd=170 --penalty log --method hull --format value",
    "stat nile.csv --mean 900 --sd 170 --intervals dyapar --min-length 2 --max-length 16 --nq 500",
    "stat nile.csv --family gamma:shape=30 --mean auto --penalty none --method direct",
    "stat nile.csv --family gaussvar --sd auto --alpha 0.2 --reps 300",
    "stat coal.csv --family poisson --mean auto --alpha 0.05 --reps 400",
    "stat coal.csv --family negbin:size=3:mean=2 --column 2",
    "stat coal.csv --family binomial:size=8 --mean auto",
    "stat sites.csv --by site --mean auto --sd auto --alpha 0.05 --reps 500",
    "stat nile.csv --sd 110 --signal steps.csv --alpha 0.1 --reps 500",
    "stat short.csv --alpha 0.05 --table old.parquet",
    "stat nile.csv --sd 0",
    "stat sites.csv --missing error",
    "segment nile.csv",
    "segment nile.csv --alpha 0.5 --format json",
    "segment nile.csv --sd 100 --threshold 0.3 --intervals dyalen --band /dev/stdout",
    "segment nile.csv --family exponential --penalty log --reps 500 --seed 3",
    "segment nile.csv --family gamma:shape=40 --threshold 1 --min-length 3 --format value",
    "segment coal.csv --family poisson --alpha 0.05",
    "segment coal.csv --family binomial:size=8 --threshold 1",
    "segment sites.csv --by site --delimiter ; --decimal , --header --encoding utf-8",
    "segment short.csv --sd 1 --table old.parquet",
    "segment nile.csv --threshold -9",
    "simulate --n 100",
    "simulate --n 5000 --reps 300 --seed 9 --alpha 0.2 --penalty log --format json",
    "simulate --n 3e5 --reps 20 --alpha 0.5 --samples /dev/stdout",
    "simulate --n 300 --reps 200 --alpha 0.1 --family poisson:mean=0.5 --intervals dyalen",
    "simulate --n 300 --reps 200 --alpha 0.1 --family gamma:shape=0.7 --max-length 40",
    "simulate --n 64 --reps 200 --alpha 0.1 --method hull --min-length 4",
    "lookup --n 1000",
    "lookup --n 25000 --alpha 0.05 --penalty none --format json",
    "lookup --n 100 --family poisson --alpha 0.01 --format value",
    "lookup --n 30 --alpha 0.05 --table old.parquet",
    "lookup --n 2e7",
    "table --n 10:30:10 --penalty sqrt,none --reps 300 --alpha 0.1 --output a.parquet --format csv",
    "table --n 30 --alpha 0.5,0.1 --reps 200 --precision 0.08 --output b.parquet --format json",
]

# `y` is the Nile's flow, and `counts` the coal-mining disasters.
PRELUDE = """
import dataclasses, pickle
import numpy as np
from linearq_cli import *
y, counts = (np.loadtxt(f"{f}.csv", delimiter=",", skiprows=1)[:, 1] for f in ("nile", "coal"))
"""
EXPRESSIONS = [
    "dataclasses.asdict(statistic(y, 'gauss:mean=919:sd=112', 'log'))",
    "dataclasses.astuple(statistic(list(counts), family='poisson:mean=2', intervals='dyalen'))",
    "statistic(y, 'gauss:mean=919:sd=112', lambda length, n: np.log(n / length), nq=200).statistic",
    "statistic(y, min_length=3, max_length=9, method='direct') == statistic(y, 'gauss', 'sqrt',"
    " min_length=3, max_length=9)",
    "simulate(50, 12, 3, 1, 'exponential', 'none').samples.tolist()",
    "simulate(50, reps=400, nq=90, intervals='dyapar').row(0.1)._asdict()",
    "[(s.n, s.seed, s.quantile(0.5), s.p_value(1.0), tuple(s.row(0.3))) for s in [simulate(9)]]",
    "[(a.quantile, a.source, a.caution, a.row._asdict()) for a in [lookup(1234, 0.1)]]",
    "lookup(50, 0.05, 'poisson:mean=2', 'sqrt', table='old.parquet').ci_high",
    "[part._asdict() for part in segment(y)]",
    "[tuple(part) for part in segment(counts, 0.8, 'poisson', 'log')]",
    "[(len(f), f.source, str(f.family), f[-1].end, f[:1]) for f in [segment(y, alpha=0.3)]]",
    "[(f.band_low.tolist(), f.band_high.tolist()) for f in [segment(y[:40], 1.0, sd=120)]]",
    "np.array(segment(y, reps=300, seed=1, max_length=30)).tolist()",
    "[tuple(part) for part in pickle.loads(pickle.dumps(segment(y)))]",
    "repr(segment(y, 1.5)[0]._replace(value=1.0))",
    "[issubclass(InputError, base) for base in (ValueError, LinearqError)]",
]

# What each module defined that a program may import from it.
HOMES = {
    "methods.statistic": ["statistic", "Statistic"],
    "methods.simulation": ["simulate", "Simulation"],
    "methods.segmentation": ["Segment", "Segmentation"],
    "workflows.segment": ["segment"],
    "workflows.lookup": ["lookup", "Answer", "TableMiss"],
    "model.rows": ["Row"],
    "model.errors": ["InputError", "LinearqError", "ObservationError"],
    "commands.app": ["main"],
}


def lay_inputs(folder):
    for file in DATA / "nile.csv", DATA / "coal.csv", *RECORDS.glob("inputs/*"):
        shutil.copy(file, folder)
