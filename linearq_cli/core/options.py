"""The options that a message can name. `messages.py` says how each is spelled."""

import shlex
from enum import StrEnum, auto
from typing import Any

from linearq_cli.core.messages import Mark


class Option(StrEnum):
    """Each member is a marked text that names its option, and a call adds the option's value.

    | In a message                | The shell shows | Python shows   |
    |-----------------------------|-----------------|----------------|
    | Option.min_length           | --min-length    | `min_length`   |
    | Option.sd("auto")           | --sd auto       | sd="auto"      |
    | Option.header(False)        | --no-header     | header=False   |
    | Option.decimal.quoted(",")  | --decimal ','   | decimal=','    |
    """

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[str]) -> str:
        return str(Mark(name))

    accept = auto()
    adjust = auto()
    aggregate = auto()
    alpha = auto()
    band = auto()
    by = auto()
    column = auto()
    counter = auto()
    covariate = auto()
    decimal = auto()
    delimiter = auto()
    direction = auto()
    encoding = auto()
    errors = auto()
    estimate = auto()
    estimator = auto()
    every = auto()
    exposure = auto()
    family = auto()
    header = auto()
    higher_is_better = auto()
    horizon = auto()
    intervals = auto()
    jobs = auto()
    kind = auto()
    last = auto()
    length = auto()
    max_length = auto()
    max_reps = auto()
    mean = auto()
    method = auto()
    min_change = auto()
    min_length = auto()
    min_segment = auto()
    missing = auto()
    n = auto()
    na = auto()
    noise = auto()
    nq = auto()
    output = auto()
    overall = auto()
    overwrite = auto()
    penalty = auto()
    plot = auto()
    power = auto()
    precision = auto()
    quantile = auto()
    repeats = auto()
    replicates = auto()
    report = auto()
    report_format = auto()
    reps = auto()
    rows = auto()
    samples = auto()
    sampling = auto()
    scheduler = auto()
    sd = auto()
    season = auto()
    seed = auto()
    shared = auto()
    sheet = auto()
    signal = auto()
    since = auto()
    skip = auto()
    sort = auto()
    state = auto()
    statistic = auto()
    step = auto()
    table = auto()
    threshold = auto()
    time = auto()
    trend = auto()
    trials = auto()
    wait = auto()
    warmup = auto()
    weights = auto()

    def __call__(self, value: Any, literal: str | None = None) -> str:
        """Name the option with a value. `literal` is the text to show for it, such as "1e-08"."""
        return str(Mark(self.name, value, literal, literal))

    def quoted(self, value: Any) -> str:
        """Name the option with a value that needs quotes in the shell too."""
        return self(value, repr(value))

    def argument(self, value: Any) -> str:
        """Name the option with a value or a list of them, as one would paste it into a command."""
        word = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        return str(Mark(self.name, value, shlex.quote(word), repr(value)))
