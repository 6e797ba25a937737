"""What is asked of linearq 0.3.0: all that it added."""

from release.calls import Release

TABLES = {
    "old.parquet": [
        "--n 20,50 --alpha 0.1 --intervals online --reps 300 --seed 5",
        "--n 20,50 --alpha 0.1 --family binomial:prob=0.25 --reps 300 --seed 5",
        "--n 50,1e6 --alpha 0.1 --estimate mean --sampling split --reps 300",
    ],
}

KNOWN = "--sd 125 --horizon 100"
COMMANDS = [
    # Beyond the mean
    "segment tail.csv --quantile 0.95",
    "segment nile.csv --quantile 0.5 --alpha 0.3 --band /dev/stdout",
    "segment slope.csv --trend linear",
    "segment slope.csv --trend linear --sd 1 --threshold 1 --format json",
    "segment exposure.csv --exposure km",
    "segment trials.csv --trials visits",
    "segment errors.csv --errors stderr",
    "segment fleet.csv --by sensor",
    "stat nile.csv --quantile 0.25 --mean auto --alpha 0.05",
    "stat short.csv --quantile 0.25 --mean 0 --alpha 0.1 --table old.parquet",
    "stat slope.csv --trend linear --sd auto --alpha 0.05",
    "stat exposure.csv --exposure km --mean auto --alpha 0.05",
    "stat trials.csv --trials visits --mean auto --alpha 0.05 --reps 200",
    "stat errors.csv --errors stderr --mean auto --alpha 0.05",
    # Watching with a known sd
    f"watch nile.csv {KNOWN}",
    f"watch nile.csv {KNOWN} --fail --format json",
    f"watch nile.csv {KNOWN} --direction up --fail",
    "watch nile.csv --sd 125 --threshold 6 --min-change 5% --format value",
    "watch sites.csv --by site --sd 1 --alpha 0.01",
    "watch small_and_large.csv --sd 2",
    # Reading
    "stat mysql.txt",
    "stat psql.txt",
    "stat go_durations.csv",
    "stat plus_minus.csv --column time",
    "stat french.csv",
    "stat prometheus.json",
    "stat hash_labels.csv",
    # Null distributions
    "simulate --n 1e9 --sampling split --reps 300 --alpha 0.1",
    "simulate --n 1e7 --sampling split --reps 300 --family poisson:mean=3 --seed 2",
    "simulate --n 200 --intervals online --reps 300",
    "lookup --n 1e12",
    "lookup --n 3e9 --estimate mean,sd --alpha 0.05",
    "lookup --n 1e4 --intervals online",
    "lookup --n 400 --family binomial:prob=0.05",
    "lookup --n 1e6 --alpha 0.1 --estimate mean --table old.parquet",
    # Refusals
    "detect nile.csv --alpha 0.1,0.2",
    "detect nile.csv --min-change -3",
    "detect nile.csv --report page.txt",
    "detect nile.csv --kind spread --quantile 0.5",
    "segment nile.csv --quantile 0.5 --trend linear",
    "segment nile.csv --intervals online",
    "watch nile.csv --threshold 9 --alpha 0.1",
]

FIELDS_ONLY = [
    "detect nile.csv --format json",
    "detect tail.csv --quantile 0.95",
    "detect exposure.csv --exposure km",
    "detect errors.csv --errors stderr",
    "detect hourly.csv --season 1d --trend none --noise independent --min-segment 5",
    "segment weekly.csv --season 7",
    "segment weekly.csv --season auto --noise auto",
    "stat hourly.csv --season 1d --mean auto --sd auto --alpha 0.05",
    "watch small_and_large.csv --warmup 50 --noise independent",
]

PLAIN_CASES = [
    "detect nile.csv",
    "detect nile.csv --fail --min-change 10% --direction down --since 1890",
    "detect nile.csv --fail --direction up",
    "detect nile.csv --fail --last 20",
    "detect sites.csv --by site --adjust holm --jobs 1",
    "detect fleet.csv --by sensor --min-change 10%",
    "detect latest.csv --last 5 --fail",
    "detect outage.csv",
    "detect weekly.csv",
    "detect slope.csv",
    "detect spread.csv --kind spread",
    "detect trials.csv --trials visits",
    "watch outage.csv --fail",
    "watch sites.csv --by site --warmup 50",
]

EXPRESSIONS = [
    "[(c.row, c.label, c.kind, c.column) for c in detect('nile.csv')]",
    "[(c.row, c.label) for c in detect(y, time=np.arange(1871, 1971), min_change='5%')]",
    "[(len(r), bool(r), r.fields[:15], len(r.series)) for r in [detect(y[:28])]]",
    "[(d.trend.shape, d.fitted.shape, d.least_step) for d in detect(y).series]",
    "[c.group for c in detect('sites.csv', by='site', decimal=',')]",
    "[tuple(a)[:17] for a in watch(iter(y), sd=125, horizon=100)]",
    "[tuple(a)[:17] for a in watch('nile.csv', column='flow', sd=125, threshold=6)]",
    "[([a._asdict() for v in y for a in w.update(v)], w.rows, w.threshold, w.warming_up)"
    " for w in [Watcher(sd=125, alpha=0.1, horizon=50)]]",
    "segment(y, quantile=0.5).records()",
    "[f.fitted.tolist() for f in [segment(y[:40], trend='linear')]]",
    "segment(counts, exposure=np.linspace(1, 2, counts.size)).records()",
    "stat('nile.csv', 0.05, column='flow', mean='auto', sd='auto', sort=True).records()",
    "stat(y, errors=np.full(100, 120.0), mean='auto').records()",
    "simulate(10**8, 200, sampling='split').records()",
    "[type(r).__name__ for r in (detect(y), detect(y)[0], detect(y).series[0], *watch(y, sd=99))]",
    "[len(stat([1, None, 2], missing='drop').warnings), detect(y).report('page.md')]",
]

RESULTS = [
    "detect(y)",
    "detect(y)[0]",
    "detect(y).series[0]",
    "watch(y)",
    "next(watch(y, sd=125, horizon=100))",
    "Watcher()",
    "segment(y, trend='linear')[0]",
    "read('nile.csv')",
    "read('nile.csv')[0]",
]

# For each file: the object that the release pickled, and what is then asked of it, as `it`.
FED = "[(w, w.update({})) for w in [Watcher({})]][0][0]"
RECORDS = "it.records()"
PICKLES = {
    "watcher-known": (
        FED.format("y[:30]", "sd=125, horizon=100, min_change='5%'"),
        "[a._asdict() for a in it.update(y[30:])], it.rows, it.threshold",
    ),
    "watcher-learnt": (
        FED.format("np.resize(y[28:], 400)", "warmup=50, direction='up'"),
        "it.warming_up, [a.row for a in it.update(y[68:88] + 2000)], it.rows, it.threshold",
    ),
    "watcher-warming": (
        FED.format("y[28:58]", "warmup=50"),
        "it.warming_up, it.update(y[58:]), it.warming_up, it.rows",
    ),
    "watcher-seasonal": (
        FED.format("np.resize(y[28:], 400) + np.resize([0, 900, 0, -900], 400)", "season=4"),
        "[a.row for a in it.update(y[68:88] + np.resize([0, 900, 0, -900], 20) + 2000)], it.rows",
    ),
    "alarms": ("list(watch('sites.csv', by='site', sd=1))", "[a._asdict() for a in it]"),
    "changes": (
        "detect('sites.csv', by='site')",
        "it.records(), it.summary, [(d.learnt, d.p_value, d.trend.tolist()) for d in it.series]",
    ),
    "no-changes": ("detect(y[28:])", "len(it), it.series[0].least_step > 0"),
    "changes-of-quantile": ("detect(y, quantile=0.5)", RECORDS),
    "changes-of-rate": ("detect('exposure.csv', exposure='km')", RECORDS),
    "dataset": ("read('sites.csv', by='site')", "[s.labels([0, 9]) for s in it], len(stat(it))"),
    "dated": ("read('weekly.csv')[0]", "it.labels([3]), str(it.instants([3]))"),
    "statistic": ("statistic(y)", "dataclasses.asdict(it)"),
    "statistics": ("statistic(y, penalty='weights')", RECORDS),
    "stat": (
        "stat('nile.csv', 0.05, mean='auto', sd='auto', noise='ar:phi=0.2', reps=99)",
        RECORDS,
    ),
    "stat-auto": ("stat(y, 0.05, noise='auto')", RECORDS),
    "stat-unequal": ("stat(y, 0.05, mean='auto', noise='unequal')", RECORDS),
    "stat-quantile": ("stat(y, 0.05, quantile=0.5, mean='auto')", RECORDS),
    "stat-line": ("stat(y, 0.05, trend='linear', sd='auto')", RECORDS),
    "stat-errors": ("stat('errors.csv', 0.05, errors='stderr', mean='auto')", RECORDS),
    "stat-signal": ("stat(y, 0.05, signal=segment(y))", RECORDS),
    "segmentation": ("segment(y, trend='linear')", "it.records(), it.fitted.tolist()"),
    "segmentations": ("segment('sites.csv', by='site')", RECORDS),
    "simulation": ("simulate(9, 99, penalty='weights')", RECORDS),
    "simulation-tails": ("simulate(99, 99, sampling='tails')", "it.quantile(1e-4)"),
    "simulation-split": ("simulate(10**7, 99, sampling='split', alpha=0.5)", RECORDS),
    "simulation-online": ("simulate(99, 99, intervals='online', alpha=0.5)", RECORDS),
    "answers": ("lookup(99, [0.1, 0.05])", RECORDS),
    "answer": ("lookup(99)", "it.quantile, it.source"),
    "error": ("InputError('no')", "str(it), isinstance(it, InputError)"),
}

# For each state: the input, how many of its lines the release had watched, and the options.
STATES = {
    "state-known": ("sites.csv", 203, "--by site --sd 1"),
    "state-learnt": ("sites.csv", 190, "--by site --warmup 50"),
    "state-seasonal": ("outage.csv", 140, "--season 10"),
}

HOMES = {
    "methods.models.likelihood_ratio": ["LikelihoodRatio"],
    "methods.models.base": ["NoiseModel"],
    "methods.null.simulation": ["Simulation"],
    "methods.observations": ["refuse"],
    "methods.registry": ["parse_model"],
    "methods.segmentation": ["Segment", "Segmentation", "Segmentations"],
    "methods.series": ["Series"],
    "methods.statistic": ["statistic", "Statistic"],
    "model.errors": ["InputError", "LinearqError", "LinearqWarning"],
    "model.noise": ["Noise"],
    "model.options": ["Option"],
    "model.records": ["Rows"],
    "model.rows": ["Row"],
    "workflows.detect": ["detect"],
    "workflows.detection.result": ["Change", "Changes", "Detection"],
    "workflows.lookup": ["lookup", "Answer"],
    "workflows.read": ["read", "Dataset"],
    "workflows.segment": ["segment"],
    "workflows.simulate": ["simulate"],
    "workflows.stat": ["stat", "StatResult", "StatRow"],
    "workflows.table": ["table"],
    "workflows.watch": ["watch", "Alarms"],
    "workflows.watching.follower": ["Alarm"],
    "workflows.watching.watcher": ["Watcher"],
}

CASES = """errors exposure fleet french go_durations hash_labels hourly latest outage plus_minus
slope small_and_large spread tail trials weekly"""
RELEASE = Release(
    version="0.3.0",
    data=["nile.csv", "coal.csv", "cases/mysql.txt", "cases/psql.txt", "cases/prometheus.json"]
    + [f"cases/{name}.csv" for name in CASES.split()],
    tables=TABLES,
    commands=COMMANDS,
    expressions=EXPRESSIONS,
    homes=HOMES,
    killed="table --n 20,1e6 --intervals online --alpha 0.5 --reps 120 --seed 5 --output q.parquet",
    finished_cells=1,
    cached=[
        "stat nile.csv --mean auto --sd auto --alpha 0.05 --reps 200 --seed 3",
        "segment nile.csv --quantile 0.3 --reps 200",
    ],
    fields_only=FIELDS_ONLY,
    plain_cases=PLAIN_CASES,
    results=RESULTS,
    pickles=PICKLES,
    states=STATES,
)
