"""The options that override the reader's guesses."""

from dataclasses import dataclass, replace

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_whole
from linearq_cli.core.options import Option
from linearq_cli.reading.messages import as_given, quote

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_MAX_SKIP = 10**9
_DECIMALS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read`. None leaves a choice to the reader."""

    column: str | tuple[str, ...] | None = None
    by: str | None = None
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

    @property
    def columns(self) -> tuple[str, ...]:
        """Return the columns of values that were asked for, if any."""
        return (self.column,) if isinstance(self.column, str) else self.column or ()


def checked(options: ReadOptions) -> ReadOptions:
    """Refuse bad options, and turn names such as `tab` into characters."""
    if options.missing not in ("drop", "error"):
        raise InputError(
            f"{Option.missing} must be drop or error, not {quote(str(options.missing))}"
        )
    for name in "by", "time", "sheet", "delimiter", "decimal", "encoding":
        if not isinstance(value := getattr(options, name), str | None):
            raise InputError(f"{Option[name]} must be text, not {quote(repr(value))}")
    if options.sort not in (True, False):
        raise InputError(f"{Option.sort} is either on or off, not {quote(repr(options.sort))}")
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
