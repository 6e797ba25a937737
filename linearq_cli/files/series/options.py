"""The options that override the reader's guesses."""

from dataclasses import dataclass, replace

from linearq_cli.files.series.messages import quote
from linearq_cli.model.errors import InputError

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_DECIMALS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the reader."""

    column: str | None = None
    by: str | None = None
    missing: str = "drop"
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None


def checked(options: ReadOptions) -> ReadOptions:
    """Refuse bad options, and turn names such as `tab` into characters."""
    if options.missing not in ("drop", "error"):
        raise InputError(f"--missing must be drop or error, not {quote(options.missing)}")
    if options.encoding is not None:
        try:
            "0".encode(options.encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {quote(options.encoding)} is not a known text encoding; "
                "try utf-8, utf-16 or cp1252"
            ) from None
    return replace(
        options, delimiter=_delimiter(options.delimiter), decimal=_decimal(options.decimal)
    )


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
            f"--delimiter must be one punctuation character, tab or space, not {quote(given)}"
        )
    return delimiter


def _decimal(given: str | None) -> str | None:
    if given is not None and given.lower() not in _DECIMALS:
        raise InputError(f"--decimal must be '.' or ',', not {quote(given)}")
    return given and _DECIMALS[given.lower()]
