"""`--accept`: a file of known changes, with a commit or a time on each line."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.detection.since import Locator
from linearq_cli.learning.changes import Found

_QUOTED = r"""(?:"(?:[^"]|"")*"|'(?:[^']|'')*')"""  # within which a quote is doubled
_TIME = r"\d{4}-\d\d-\d\d +\d\d?:\d\d\S*"
_LINE = re.compile(rf"\s*({_QUOTED}|{_TIME}|[^\s#]\S*)(?:\s+({_QUOTED}|[^\s#].*?))?(?:\s+#.*)?\s*")


class Acceptance(NamedTuple):
    """One line of the file."""

    number: int
    label: str
    pattern: str | None


def read_accepted(path: Path) -> list[Acceptance]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read {Option.accept(path)}: {error.strerror}; create it, even if it is empty"
        ) from None
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    lines = enumerate(map(_LINE.fullmatch, text.splitlines()), 1)
    return [Acceptance(k, _bare(m[1]), m[2] and _bare(m[2])) for k, m in lines if m]


def _bare(word: str) -> str:
    return word[1:-1].replace(2 * word[0], word[0]) if re.fullmatch(_QUOTED, word) else word


def accepting_line(change: Any, name: str | None) -> str:
    """Return the line that would accept a change, in the series of this name or else in any."""
    label = str(change.row if change.label in (None, "") else change.label)
    words = [label if re.fullmatch(rf"{_TIME}|[^\s#'\"]\S*", label) else _in_quotes(label)]
    if name is not None:
        name = re.sub(r"[*?]", r"[\g<0>]", name.replace("[", "[[]")) if {*name} & {*"*?"} else name
        name = re.sub(r"[^\S ]", "?", name)
        words.append(name if re.fullmatch(r"[^\s#'\"](?!.* #).*", name) else _in_quotes(name))
    return " ".join(words)


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def is_named(series: Series, pattern: str) -> bool:
    """Match a glob with a series' group, its column, or both as `group: column`."""
    names = [series.column or "value"]
    if series.group is not None:
        names += [series.group, f"{series.group}: {names[0]}"]
    return pattern in names or any(fnmatchcase(name, pattern) for name in names)


def accepted_among(
    lines: Sequence[Acceptance], series: Sequence[Series], changes: Sequence[list[Found]]
) -> set[tuple[int, int]]:
    """Return the series and the place of each change whose limits hold the label of some line."""
    locator, accepted, idle = Locator(series), set(), []
    for line in lines:
        own = {
            (k, change.place)
            for k, (first, last) in enumerate(locator.find(line.label) or ())
            for change in changes[k]
            if first <= change.latest and last >= change.earliest
            if line.pattern is None or is_named(series[k], line.pattern)
        }
        accepted |= own
        idle += [line] * (not own)
    for number, label, pattern in idle:
        where = "" if pattern is None else f" in {pattern[:80]!r}"
        warn(
            f"line {number} of {Option.accept} matches no change at {label[:60]!r}{where}; correct "
            "it, or remove it"
        )
    return accepted
