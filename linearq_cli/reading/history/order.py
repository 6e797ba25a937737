"""Putting reports in order, and naming each by its commit, its time or its file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.reading.column import Column, text_column
from linearq_cli.reading.history.report import Tool, ToolReport
from linearq_cli.reading.messages import Warn, quote
from linearq_cli.reading.times.timeline import timeline

_HASH = re.compile(r"(?<![0-9a-zA-Z])[0-9a-f]{7,64}(?![0-9a-zA-Z])")


class Filed(NamedTuple):
    """A report with its origin. Its results are kept as columns, which take little memory."""

    report: ToolReport  # without its results
    tool: Tool
    path: Path | None  # None if all the reports come from one input
    names: Sequence[str]
    full_names: Sequence[str]
    units: Sequence[str]
    versions: Sequence[str | None]
    records: Sequence[dict[str, Any]]
    counts: list[int]  # of the samples of each result
    samples: Floats


class Chronology(NamedTuple):
    """Reports from the oldest on. All else has an entry for each."""

    reports: list[Filed]
    times: Column | None
    commits: Column | None
    files: Column | None
    folders: list[str]  # that keep apart reports which were made side by side, or else ""
    keys: Ints  # equal for the reports of one commit


def in_order(reports: list[Filed], listed: bool, warn: Warn) -> Chronology:
    """Order reports by the times that they hold, or else by their files' names.

    They come in the order of those names, or in the user's own if they are `listed`.
    """
    paths = _relative([each.path for each in reports])
    in_names = _hashes(paths)
    own = [each.report.commit for each in reports]
    commits = own if any(own) else in_names
    times = [_spelt(each.report.time) for each in reports]
    clocks = [_instants(texts) for texts in (times, [each.report.committed for each in reports])]
    if known := [clock for clock in clocks if clock is not None and np.ptp(clock)]:
        order = np.lexsort(known).tolist()
    elif in_names[0] and not listed and all(map(str.startswith, paths, map(str, in_names))):
        raise InputError(
            f"the reports hold no time, and names such as {quote(paths[0])} do not give their "
            "order; list the files from the oldest on, or start each name with a date or a number"
        )
    else:
        order = list(range(len(reports)))
        if any(times) and not all(times):
            warn("some reports hold no time, so they were taken in the order of their files' names")

    def column(title: str, texts: Sequence[str | None]) -> Column:
        return text_column(title, [str(texts[place] or "") for place in order])

    files = [re.sub(r"\.js(on)?(\.\w+)?$", "", path) for path in paths]
    keys: dict[object, int] = {}
    for_keys = [
        commit if commit and not each.report.dirty and len(set(commits)) > 1 else place
        for place, (each, commit) in enumerate(zip(reports, commits, strict=True))
    ]
    labels = [
        commit or time or file for commit, time, file in zip(commits, times, files, strict=True)
    ]
    folders = _side_by_side(reports, paths, order if known else None)
    return Chronology(
        [reports[place] for place in order],
        column("date", times) if any(times) else None,
        column("commit", labels) if len(set(commits)) > 1 else None,
        column("file", files) if any(files) else None,
        [folders[place] for place in order],
        np.array([keys.setdefault(for_keys[place], len(keys)) for place in order], np.int64),
    )


def _relative(paths: list[Path | None]) -> list[str]:
    """Return the paths without the folders that they all lie in."""
    if None in paths:
        return [""] * len(paths)
    texts = [os.path.abspath(str(path)) for path in paths]
    start = len(os.path.join(os.path.commonpath(list(map(os.path.dirname, texts))), ""))
    return [text[start:] for text in texts]


def _hashes(paths: list[str]) -> list[str | None]:
    """Return the commit in each path, if all have one. A date or a number has no letters."""
    found = [_HASH.findall(path) for path in paths]
    best: list[Any] = [min(own, key=str.isdigit) for own in found if own]
    are_hashes = len(best) == len(paths) > 2 * sum(map(str.isdigit, best))
    return best if are_hashes else [None] * len(paths)


def _spelt(time: str | float | None) -> str | None:
    if isinstance(time, int | float) and 0 <= time < 1e14:
        return f"{np.datetime64(int(time) // 1000, 's')}Z"
    return None if time is None else str(time)


def _instants(texts: Sequence[str | None]) -> NDArray[np.int64] | None:
    """Return the times in ticks, if all can be read."""
    line = timeline(text_column("date", list(map(str, texts))), []) if all(texts) else None
    if line is None or line.readings[0].dtype.kind != "M" or np.isnat(line.readings[0]).any():
        return None
    return line.readings[0].view(np.int64)


def _side_by_side(reports: list[Filed], paths: list[str], order: list[int] | None) -> list[str]:
    """Return each report's folder if folders take turns, as those of several machines do.

    Folders of one commit or one month each do not. Without times, the files' own names stand in.
    """
    folders = [_HASH.sub("", os.path.dirname(path)) for path in paths]
    worded = [folder if re.search(r"[^\W\d_]", folder) else "" for folder in folders]
    last: dict[str, str] = {}  # for each benchmark, the folder in which it was last seen
    left: set[tuple[str, str]] = set()
    if len(set(worded)) > 1:
        for place in order or sorted(range(len(paths)), key=lambda k: os.path.basename(paths[k])):
            folder = worded[place]
            for name in reports[place].full_names:
                if last.setdefault(name, folder) != folder:
                    if (name, folder) in left:
                        return worded
                    left.add((name, last[name]))
                    last[name] = folder
    return [""] * len(paths)
