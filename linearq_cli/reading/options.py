"""The options that override the reader's guesses."""

import re
from dataclasses import dataclass, replace

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice, parse_whole
from linearq_cli.core.options import Option
from linearq_cli.reading.messages import as_given, quote

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_MAX_SKIP = 10**9
_SPANS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_SPAN = re.compile(rf"(\d{{1,5}}(?:\.\d+)?)? ?({'|'.join(_SPANS)})")
_AGGREGATES = "mean", "median", "sum", "count", "min", "max"
_DECIMALS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}

REPLICATES = "rounds", "repetitions"  # in reports, these count the values behind an error


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read`. None leaves a choice to the reader."""

    column: str | tuple[str, ...] | None = None
    by: str | tuple[str, ...] | None = None
    missing: str = "drop"
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    time: str | None = None
    sort: bool = False
    na: tuple[str, ...] = ()
    skip: int = 0
    sheet: str | None = None
    # Whether to take all the columns that could be the measurement, rather than ask which, and to
    # label the rows by any column that names them.
    every_column: bool = False
    sizes: tuple[Option, str] | None = (
        None  # the option that names a column of sizes, and that name
    )
    repeats: str | None = None  # None leaves it to the command
    every: str | None = None
    aggregate: str | None = None
    counter: bool = False
    covariates: tuple[str, ...] = ()
    growing: bool = False  # whether more rows are to come, so that a constant time may yet move
    replicates: str | None = None  # the column that counts the values behind each error

    @property
    def columns(self) -> tuple[str, ...]:
        """Return the columns of values that were asked for, if any."""
        return (self.column,) if isinstance(self.column, str) else self.column or ()

    @property
    def groupings(self) -> tuple[str, ...]:
        """Return the columns of groups that were asked for, if any."""
        return (self.by,) if isinstance(self.by, str) else self.by or ()

    @property
    def names(self) -> tuple[str, ...]:
        """Return all the columns that the options name."""
        others = self.time, self.sizes and self.sizes[1], self.replicates, *self.covariates
        return *self.columns, *self.groupings, *(name for name in others if name is not None)

    @property
    def gathers(self) -> bool:
        """Tell whether the options ask for observations that are not single rows."""
        return bool(self.every or self.counter or self.repeats == "pool")


def checked(options: ReadOptions) -> ReadOptions:
    """Refuse bad options, and turn names such as `tab` into characters."""
    if options.missing not in ("drop", "error"):
        raise InputError(
            f"{Option.missing} must be drop or error, not {quote(str(options.missing))}"
        )
    for name in "time", "sheet", "delimiter", "decimal", "encoding", "every", "aggregate":
        if not isinstance(value := getattr(options, name), str | None):
            raise InputError(f"{Option[name]} must be text, not {quote(repr(value))}")
    for name in "sort", "counter":
        if (value := getattr(options, name)) not in (True, False):
            raise InputError(f"{Option[name]} is either on or off, not {quote(repr(value))}")
    _texts(options.by, Option.by)
    _check_gathering(options)
    if options.encoding is not None:
        try:
            "0".encode(options.encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{as_given(Option.encoding, options.encoding)} is not a known text "
                "encoding; try utf-8, utf-16 or cp1252"
            ) from None
    return replace(
        options,
        column=_texts(options.column, Option.column) or None,
        delimiter=_delimiter(options.delimiter),
        decimal=_decimal(options.decimal),
        na=tuple(code.strip() for code in _texts(options.na, Option.na)),
        skip=parse_whole(options.skip, Option.skip, 0, _MAX_SKIP),
    )


def _check_gathering(options: ReadOptions) -> None:
    if options.repeats is not None:
        parse_choice(options.repeats, Option.repeats, ("pool", "keep"))
    if options.every is not None:
        span_of(options.every)
    if options.aggregate is None:
        return
    if options.aggregate not in _AGGREGATES:
        percentile_of(options.aggregate)
    if options.every is None:
        raise InputError(f"{Option.aggregate} needs a span of time, as in {Option.every('5min')}")


def span_of(every: str | None) -> int:
    """Return a span of time in seconds."""
    match = _SPAN.fullmatch((every or "").strip())
    seconds = float(match[1] or 1) * _SPANS[match[2]] if match else 0
    if seconds < 1 or seconds % 1:
        raise InputError(
            f"{as_given(Option.every, every or '')} is no span of whole seconds; write it like "
            "30s, 5min, 1h, 1d or 1w"
        )
    return int(seconds)


def spell_span(seconds: float | None) -> str | None:
    """Write a time as a span, unless it is too short or, like a month, too long for one."""
    whole = round(seconds or 0)
    if not 1 <= whole <= _SPANS["w"] or abs(whole - (seconds or 0)) > whole / 1000:
        return None
    unit = next(unit for unit in reversed(_SPANS) if whole % _SPANS[unit] == 0)
    return f"{whole // _SPANS[unit]}{unit}"


def percentile_of(aggregate: str) -> float:
    if match := re.fullmatch(r"median|p(\d\d?(?:\.\d+)?|100)", aggregate):
        return float(match[1] or 50)
    raise InputError(
        f"{Option.aggregate} must be {', '.join(_AGGREGATES)}, or a percentile such as p95 or "
        f"p99.9, not {quote(aggregate)}"
    )


def _texts(given: object, option: Option) -> tuple[str, ...]:
    entries = () if given is None else given if isinstance(given, tuple | list) else (given,)
    for entry in entries:
        if not isinstance(entry, str):
            raise InputError(f"{option} must be text, not {quote(repr(entry))}")
    return tuple(dict.fromkeys(entries))


def _delimiter(given: str | None) -> str | None:
    if given is None:
        return None
    delimiter = _DELIMITERS.get(given.lower(), given)
    if (
        len(delimiter) != 1
        or not delimiter.isascii()
        or delimiter.isalnum()
        or delimiter in '"\r\n\0'
    ):
        raise InputError(
            f"{Option.delimiter} must be one punctuation character, tab or space, not "
            f"{quote(given)}"
        )
    return delimiter


def _decimal(given: str | None) -> str | None:
    if given is not None and given.lower() not in _DECIMALS:
        raise InputError(f"{Option.decimal} must be '.' or ',', not {quote(given)}")
    return given and _DECIMALS[given.lower()]
