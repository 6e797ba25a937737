"""The promises that every registered model keeps. The cases come from the package's own tables.

A model here is one entry of a table: a noise model, a variant, a kind of threshold, an estimator or
a way of sampling. Each is tried on every command that has its option.
"""

import inspect
import itertools
import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.stats import binom, norm, poisson

import linearq_cli
from linearq_cli import InputError, Series, read, segment, simulate, stat
from linearq_cli.core.correlation import correlations
from linearq_cli.core.messages import Spelling
from linearq_cli.fits.estimators.registry import ESTIMATORS
from linearq_cli.models.registry import (
    NOISE_MODELS,
    SAMPLINGS,
    THRESHOLD_KINDS,
    VARIANTS,
    parse_noise,
)

MODELS = [
    *({"noise": model.usage.split()[-1]} for model in NOISE_MODELS.values()),
    *({option.name: model.usage} for option, model in VARIANTS.items()),
    *({"penalty": name} for name in THRESHOLD_KINDS),
    *({"estimator": name} for name in ESTIMATORS),
    *({"sampling": name} for name in SAMPLINGS),
]
# Options that some models have no use for.
OTHER_OPTIONS = [
    {"family": "poisson"},
    {"intervals": "all"},
    {"intervals": "dyapar"},
    {"max_length": 1},
    {"sd": 2},
    {"estimate": "sd"},
    {"nq": 500},
    {"method": "hull"},
    {"band": "band.csv"},
]

N, ALPHA = 64, 0.2
USUAL = {
    "stat": {"alpha": ALPHA, "mean": "auto"},
    "segment": {"alpha": ALPHA},
    "simulate": {"n": N, "alpha": ALPHA, "reps": 400},
    "table": {"n": N, "alpha": ALPHA, "reps": 400, "output": "q.parquet"},
    "lookup": {"n": N, "alpha": ALPHA},
}
DOCS = "".join(page.read_text() for page in Path(__file__).parent.parent.glob("docs/*.md"))


def takes(command, options):
    return options.keys() <= inspect.signature(getattr(linearq_cli, command)).parameters.keys()


def cases(*commands):
    """Pair each model with each of the commands that has its option."""
    pairs = [(command, model) for command in commands for model in MODELS if takes(command, model)]
    return pytest.mark.parametrize(("command", "model"), pairs, ids=str)


@pytest.fixture(autouse=True)
def here(tmp_path, cache, monkeypatch):
    """Work in a folder with a series of counts, which every family in these tests accepts."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    columns = rng.poisson(np.repeat([30, 70], N // 2)), rng.integers(100, 120, N)
    np.savetxt("y.csv", np.column_stack(columns), "%d", ",", header="y,size", comments="")


def answer(command, options):
    """Return the rows that a function gives, or else its refusal."""
    data = [] if "n" in USUAL[command] else [read("y.csv", "y")]
    Path("q.parquet").unlink(missing_ok=True)
    try:
        result = getattr(linearq_cli, command)(*data, **USUAL[command] | options)
    except InputError as error:
        return error
    return result.to_pylist() if command == "table" else result.records()


@cases(*USUAL)
def test_the_shell_equals_python(linearq, command, model):
    flags = [f"--{name} {value}" for name, value in (USUAL[command] | model).items()]
    printed = linearq(
        command, "y.csv --column y" * ("n" not in USUAL[command]), *flags, "--format json"
    )
    rows = answer(command, model)
    if isinstance(rows, InputError):
        assert printed.refused(Spelling.SHELL.spell(rows.marked))
    else:
        expected = re.sub("-?Infinity", "null", json.dumps(rows))
        assert json.dumps(json.loads(printed.stdout)) == expected


@cases("stat", "segment", "simulate", "table")
def test_a_seed_repeats_and_another_does_not(command, model, cache):
    def afresh(seed):
        shutil.rmtree(cache / "samples-1", ignore_errors=True)
        rows = answer(command, model | {"seed": seed, "reps": 400})
        return rows if isinstance(rows, InputError) else [row | {"seed": None} for row in rows]

    first = afresh(1)
    if isinstance(first, InputError):  # the model simulates nothing here, and says so
        assert model.items() <= set(first.options)
    else:
        assert afresh(1) == first and any(afresh(seed) != first for seed in range(2, 9))


@cases("stat", "segment", "simulate")
def test_a_refusal_names_its_cause(command, model):
    """With any one other option, a model answers, or else blames one of the two."""
    for other in MODELS + OTHER_OPTIONS:
        if takes(command, other) and other.keys() != model.keys():
            refusal = answer(command, model | other)
            if isinstance(refusal, InputError):
                named = {option for option, _ in refusal.options}
                assert named & {*model, *other}, f"with {other}: {refusal}"


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_model_and_its_fields_are_documented(linearq, model):
    ((option, name),) = model.items()
    commands = [command for command in USUAL if takes(command, model)]
    answers = [rows for command in commands if isinstance(rows := answer(command, model), list)]
    fields = {field for rows in answers for field in rows[0]}
    assert fields and {field for field in fields if f"`{field}`" not in DOCS} == set()
    if option in ("quantile", "exposure", "trials", "errors"):  # whose values are not names
        name = f"--{option}"
    assert re.search(rf"`(--{option} )?{name}[` ]", DOCS)
    assert name in linearq(commands[0], "--help").stdout


def draw(noise, count, n):
    """Draw null series with the correlations of a noise model, by a Cholesky factor."""
    covariance = toeplitz([1.0, *correlations(parse_noise(noise), n - 1)])
    return np.random.default_rng(1).normal(size=(count, n)) @ np.linalg.cholesky(covariance).T


def with_sizes(data, option):
    """Turn standard normals into the values of rows of unequal size, and give those sizes."""
    sizes = np.arange(data.shape[1]) % 5 * 20 + 50
    chances = norm.cdf(data.clip(-8, 8))
    values = {
        "exposure": poisson.ppf(chances, sizes / 2),
        "trials": binom.ppf(chances, sizes, 0.5),
        "errors": data * sizes,
    }
    return values[option], {option: sizes}


def rate_of_findings(command, model, data):
    """Return the share of the series in which a command finds a change."""
    if command == "simulate":
        threshold = simulate(data.shape[1], 20_000, **model).quantile(ALPHA)
        return np.mean([linearq_cli.statistic(y).statistic > threshold for y in data])
    if "size" in model.values():
        data, model = with_sizes(data, *model)
    series = [Series(y, group=str(k)) for k, y in enumerate(data)]
    if command == "stat":
        return len({row.group for row in stat(series, ALPHA, **model) if row.reject}) / len(data)
    return np.mean([len(fit) > 1 for fit in segment(series, alpha=ALPHA, **model).fits])


COUNT = 1000
MARGIN = 3 * math.sqrt(ALPHA * (1 - ALPHA) / COUNT)
# These tests may reject less often than their level allows.
CONSERVATIVE = [{"noise": "auto"}, *({o.name: model.usage} for o, model in VARIANTS.items())]


@pytest.mark.parametrize(
    ("command", "model"),
    [
        (command, model)
        for command, model in itertools.product(["stat", "segment", "simulate"], MODELS)
        if takes(command, model) and (command != "simulate" or not takes("stat", model))
    ],
    ids=str,
)
def test_the_level_holds_and_a_step_is_found(command, model):
    """A test keeps its level exactly. A fit has the same bound, but need not reach it."""
    data = draw(model.get("noise"), COUNT, N)
    least = 0 if command == "segment" or model in CONSERVATIVE else ALPHA - MARGIN
    assert least <= rate_of_findings(command, model, data) <= ALPHA + MARGIN
    assert rate_of_findings(command, model, data[:50] + 6 * (np.arange(N) >= N // 2)) > 0.9


@pytest.mark.parametrize("command", ["stat", "segment", "simulate"])
def test_the_wrong_model_would_fail_that_check(command):
    assert rate_of_findings(command, {}, draw("ar:phi=0.3", COUNT, N)) > ALPHA + MARGIN
