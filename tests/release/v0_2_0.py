"""What is asked of linearq 0.2.0: all that it added."""

from release.calls import Release

TABLES = {
    # Between them, these runs need every optional column.
    "old.parquet": [
        "--n 20,50 --alpha 0.1 --noise ar:phi=0.5,acf:0.4 --reps 300 --seed 5",
        "--n 20,50 --alpha 0.1 --noise unequal --reps 300 --seed 5",
        "--n 20,50 --alpha 0.1 --penalty weights --weights 1,2,3 --max-length 4 --reps 300",
        "--n 20,50 --alpha 1e-5 --sampling tails --reps 300",
        "--n 3,8,20,50 --alpha 0.1 --estimate mean --reps 300",
        "--n 20,50 --alpha 0.1,0.05 --estimate mean,sd --reps 300",
    ],
    "mine.parquet": ["--n 20,50 --alpha 0.1 --penalty mine:slope --estimate mean --reps 300"],
}

TEST = "--mean auto --sd auto --alpha 0.05"
COMMANDS = [
    f"stat nile.csv {TEST}",
    f"stat nile.csv {TEST},1e-3 --format json",
    "stat nile.csv --mean auto --sd 120 --alpha 1e-8",
    f"stat nile.csv {TEST} --noise ar:phi=0.3 --reps 300",
    f"stat nile.csv {TEST} --noise acf:0.4:0.1 --reps 300 --intervals dyalen",
    "stat nile.csv --mean auto --noise unequal --alpha 0.05",
    "stat nile.csv --mean 900 --noise unequal --intervals dyalen --alpha 0.2 --reps 300",
    "stat nile.csv --mean 900 --noise unequal --penalty sqrt --min-length 8",
    f"stat nile.csv {TEST} --penalty weights --weights 1,1,1,2,4,4,4 --reps 600",
    "stat coal.csv --family poisson --mean auto --penalty weights --alpha 0.1 --reps 400",
    f"stat sites.csv --by site {TEST} --adjust holm",
    f"stat sites.csv --by site {TEST} --adjust bh --penalty weights --reps 400",
    "stat nile.csv --signal fit.csv --alpha 0.1",
    "stat nile.csv --signal steps.csv --noise unequal --alpha 0.1",
    f"stat short.csv {TEST} --table old.parquet",
    "stat short.csv --noise ar:phi=0.5 --alpha 0.1 --table old.parquet",
    "stat short.csv --noise unequal --alpha 0.1 --table old.parquet",
    "stat short.csv --mean auto --penalty mine:slope --alpha 0.1 --table mine.parquet",
    "segment nile.csv",
    "segment short.csv --alpha 0.05 --table old.parquet",
    "segment nile.csv --noise ar:phi=0.3 --reps 300",
    "segment nile.csv --noise acf:0.4 --sd 120 --threshold 1 --format json",
    "segment nile.csv --noise unequal",
    "segment short.csv --noise unequal --table old.parquet --band /dev/stdout",
    "segment nile.csv --penalty weights --reps 400",
    "segment nile.csv --penalty weights --max-length 4 --threshold 6,5,4",
    "segment coal.csv --family poisson --penalty weights --weights 1,1,1,2,4,4,4 --reps 400",
    "segment nile.csv --estimator fdrseg",
    "segment sites.csv --by site --estimator fdrseg --alpha 0.3 --sd 1",
    "segment short.csv --estimator fdrseg --sd 1 --table old.parquet",
    "segment sites.csv --by site --estimator smuce --noise unequal",
    # Reading
    "stat shuffled.csv --sort --time date",
    "stat sentinel.csv --na -999 --missing drop",
    "stat dot_missing.csv --na . --column rate",
    "stat nile.csv --skip 11 --no-header --column 2",
    "stat units_beside_count.csv --column latency --column requests",
    "stat timings.jsonl",
    "stat nested.json --sheet data.daily",
    "segment long.csv --by series",
    "segment wide.csv",
    # Null distributions
    "simulate --n 200 --reps 300 --estimate mean,sd",
    "simulate --n 200 --reps 300 --family poisson:mean=3 --estimate mean --alpha 0.1",
    "simulate --n 200 --reps 300 --noise ar:phi=-0.4 --estimate mean --alpha 0.1",
    "simulate --n 200 --reps 300 --noise acf:0.5:0.1 --alpha 0.1 --format json",
    "simulate --n 40 --reps 300 --noise unequal --alpha 0.2",
    "simulate --n 9 --reps 12 --penalty weights --alpha 0.5 --samples /dev/stdout",
    "simulate --n 300 --reps 400 --sampling tails --alpha 1e-4,1e-8 --seed 3",
    "simulate --n 300 --reps 12 --sampling tails --estimate mean --samples /dev/stdout",
    "lookup --n 1e6 --alpha 1e-8 --estimate mean,sd",
    "lookup --n 777 --estimate mean",
    "lookup --n 300 --noise unequal --alpha 0.05",
    "lookup --n 30 --alpha 0.1 --noise acf:0.4 --table old.parquet",
    "lookup --n 50 --alpha 1e-5 --table old.parquet",
    "lookup --n 20 --alpha 0.1 --penalty weights --weights 1,2,3 --max-length 4"
    " --table old.parquet",
    "lookup --n 50 --alpha 0.1 --penalty mine:slope --estimate mean --table mine.parquet",
    "table --n 9 --noise independent,unequal --alpha 0.2 --reps 200 --output a --format csv",
    "table --n 9 --penalty weights --alpha 0.5 --reps 99 --precision 0.2 --output a --format json",
    "table --n 20,35 --alpha 0.1 --noise unequal --reps 300 --seed 5 --output old.parquet --dry-run"
    " --format value",
    # Refusals
    "stat nile.csv --noise unequal --sd 1",
    "stat nile.csv --noise ar:phi=1",
    "stat nile.csv --adjust holm",
    "stat nile.csv --penalty weights --intervals all",
    "stat coal.csv --family poisson --noise auto",
    "stat nile.csv --sheet 1",
    "segment nile.csv --estimator fdrseg --band band.csv",
    "segment nile.csv --estimator fdrseg --noise unequal",
    "simulate --n 100 --noise auto",
    "simulate --n 100 --family poisson --sampling tails",
    "lookup --n 100 --noise ar:phi=0.5",
    "table --n 20 --alpha 0.1 --noise unequal --seed 6 --output old.parquet",
]

FIELDS_ONLY = [
    "stat nile.csv --noise auto",
    "stat spikes.csv --noise auto --alpha 0.05 --reps 200 --format json",
    "segment nile.csv --noise auto --reps 200",
    "segment sites.csv --by site --noise auto --reps 200",
    "table --n 1e2:1e4:x10 --output c.parquet --dry-run",
    "table --n 100 --noise ar:phi=0.5 --estimate mean --output c.parquet --dry-run",
]

EXPRESSIONS = [
    "stat(y, 0.05, mean='auto', sd='auto').records()",
    "[(r.reject, r.p_value, tuple(r[0])[:4]) for r in [stat(list(y), 0.1, mean=900, sd=170)]]",
    "stat(read('sites.csv', by='site'), [0.1, 0.01], mean='auto', adjust='bh').records()",
    "stat(y, 0.1, mean='auto', noise='unequal').records()",
    "stat(y, sd=110, signal=segment(y)).records()",
    "stat(np.where(y > 1200, np.nan, y), missing='drop', noise='ar:phi=0.2').records()",
    "[(s.column, s.group, s.time_column, s.values[:3].tolist(), s.rows([0, 9]).tolist(),"
    " s.labels([0, 9])) for s in read('sites.csv', 'level', 'site', decimal=',', header=True)]",
    "[s.values[:3].tolist() for s in read('shuffled.csv', sort=True, time='date', na=[10.606])]",
    "segment(read('nile.csv'), alpha=0.2).records()",
    "[(f.fitted.tolist(), f.band_low.tolist()) for f in [segment(y[20:36], noise='unequal')]]",
    "[tuple(part) for part in segment(y, estimator='fdrseg', alpha=0.3)]",
    "segment(y, [6, 5, 4], 'gauss', 'weights', max_length=4).records()",
    "[(len(f.fits), f.records()) for f in [segment(read('sites.csv', by='site'))]]",
    "simulate(60, 300, noise='ar:phi=0.5', estimate=['mean', 'sd'], alpha=[0.1, 0.5]).records()",
    "[(list(s.lengths), s.samples.shape, s.quantile(0.2).tolist(),"
    " [r._asdict() for r in s.row(0.2)])"
    " for s in [simulate(9, 200, penalty='weights', weights=[1, 1, 2, 2])]]",
    "[(s.weights[:5].tolist(), s.quantile(1e-6), s.p_value(4.0)) for s in"
    " [simulate(100, 300, sampling='tails')]]",
    "lookup(5000, [0.1, 1e-6], estimate='mean').records()",
    "lookup(50, 0.1, noise='unequal', table='old.parquet').records()",
    "[(a.quantile, a.source, a.noise) for a in"
    " [lookup(20, 0.1, noise='ar:phi=0.5', table='old.parquet')]]",
    "table([9, 12], 't.parquet', alpha=0.2, noise=['independent', 'acf:0.3'], reps=99).to_pylist()",
    "table('20:40:10', 'old.parquet', alpha=0.1, noise='unequal', reps=300, seed=5, dry_run=True)"
    ".drop_columns(['core_seconds', 'memory_mb']).to_pylist()",
    "statistic(y, 'gauss:mean=919:sd=112', noise='acf:0.3').statistic",
    "statistic(y, 'gauss:mean=919:sd=112', 'weights').records()",
    "statistic(y, 'gauss:mean=919', noise='unequal').records()",
    "[pickle.loads(pickle.dumps(r)).records() == r.records() for r in (stat(y, 0.1),"
    " segment(y, noise='unequal'), segment(read('sites.csv', by='site')), lookup(99, [0.1]),"
    " lookup(99), simulate(9, 99, penalty='weights'))]",
    "[pickle.loads(pickle.dumps(r[0]))._asdict() for r in (stat(y), lookup(9, noise='unequal'))]",
    "[issubclass(LinearqWarning, UserWarning), isinstance(stat(y), Rows)]",
]

RESULTS = [
    "read('nile.csv')",
    "read('nile.csv')[0]",
    "statistic(y)",
    "stat(y, 0.1)",
    "stat(y, 0.1)[0]",
    "segment(y)",
    "segment(y)[0]",
    "segment(read('sites.csv', by='site'))",
    "simulate(9, 99)",
    "simulate(9, 99).row(0.5)",
    "lookup(99)",
    "lookup(99, [0.1])",
]

HOMES = {
    "methods.segmentation": ["Segment", "Segmentation", "Segmentations"],
    "methods.series": ["Series"],
    "methods.simulation": ["Simulation"],
    "methods.statistic": ["statistic", "Statistic"],
    "model.errors": ["InputError", "LinearqError", "LinearqWarning", "ObservationError"],
    "model.records": ["Rows"],
    "model.rows": ["Row"],
    "workflows.lookup": ["lookup", "Answer", "TableMiss"],
    "workflows.read": ["read", "Dataset"],
    "workflows.segment": ["segment"],
    "workflows.simulate": ["simulate"],
    "workflows.stat": ["stat", "StatResult", "StatRow"],
    "workflows.table": ["table"],
    "workflows.tables.query": ["Answer", "TableMiss"],
    "commands.app": ["main"],
}

CASES = "dot_missing long sentinel shuffled units_beside_count wide"
RELEASE = Release(
    version="0.2.0",
    data=["nile.csv", "coal.csv", "noise/spikes.csv", "cases/timings.jsonl"]
    + [f"cases/{name}.csv" for name in CASES.split()],
    tables=TABLES,
    commands=COMMANDS,
    expressions=EXPRESSIONS,
    homes=HOMES,
    killed="table --n 20,3e6 --noise ar:phi=0.5 --estimate mean --penalty weights --max-length 4"
    " --alpha 0.5 --reps 120 --seed 5 --output q.parquet",
    finished_cells=1,
    cached=[
        f"stat nile.csv {TEST} --reps 200 --seed 2",
        f"stat nile.csv {TEST} --noise ar:phi=0.3 --reps 200",
        "stat short.csv --penalty weights --alpha 0.3 --reps 100",
        "segment short.csv --noise unequal --alpha 0.3 --reps 100",
        "segment nile.csv --noise acf:0.4 --reps 200",
        "stat coal.csv --family poisson --mean auto --alpha 0.1 --reps 200",
    ],
    fields_only=FIELDS_ONLY,
    results=RESULTS,
)
