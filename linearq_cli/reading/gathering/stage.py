"""The stage between reading and analysis, which turns rows into observations as the options say."""

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.gathering.counters import as_rates
from linearq_cli.reading.gathering.evidence import with_evidence
from linearq_cli.reading.gathering.repeats import pool_repeats
from linearq_cli.reading.gathering.spans import in_spans
from linearq_cli.reading.options import ReadOptions


def gathered(found: list[Series], options: ReadOptions) -> list[Series]:
    if options.sizes:
        option = options.sizes[0]
        if options.counter or options.aggregate not in (None, "sum", "mean"):
            other = Option.counter(True) if options.counter else Option.aggregate(options.aggregate)
            raise InputError(f"{option} does not go with {other}; leave out one of them")
        found = with_evidence(found, options.missing)
    if options.counter:  # a sum is that of the rises themselves
        found = as_rates(found, divided=options.aggregate != "sum")
    if options.every:
        return in_spans(found, options)
    return pool_repeats(found) if options.repeats == "pool" else found
