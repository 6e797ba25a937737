"""Any sequence of runs with a state gives the alarms of one run over all the rows, each once."""

import gzip
import io
import shutil

import numpy as np
import pytest
from cases import DATA

from linearq_cli import InputError, LinearqWarning, watch

N = 900


def table(kind, seed):
    """Return a header, the lines below it, and the options that read them."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=N) + 6 * (np.arange(N) // 330 % 2)
    cells = np.where(rng.random(N) < 0.01, "NA", values.round(5).astype(str))
    times = np.datetime64("2025-01-01T00:00") + np.arange(N)
    hosts = np.where(np.arange(N) < 200, "gone", np.where(rng.random(N) < 0.6, "a", "b"))
    header, columns, options = {
        "bare": ("", [cells], {}),
        "timed": ("time,ms\n", [times, cells], {"season": 5}),
        "counted": ("t,ms\n", [np.arange(N), cells], {"sd": 1}),
        "commits": ("commit,ms\n", [[f"c{x:06x}" for x in rng.permutation(N) * 7919], cells], {}),
        "grouped": ("time,host,ms\n", [times, hosts, cells], {"by": "host", "warmup": 30}),
    }[kind]
    return header, [",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True)], options


def grown(path, header, lines, cuts, rng):
    text = header + "".join(lines)
    for size in [0, 3, *sorted(rng.integers(0, len(text), 8)), len(text), len(text)]:
        path.write_text(text[:size])
        yield path


def piped(path, header, lines, cuts, rng):
    for each in grown(path, header, lines, cuts, rng):
        yield io.BytesIO(each.read_bytes())


def replaced(path, header, lines, cuts, rng):
    for start, stop in zip([0, *cuts], cuts, strict=False):
        path.write_text(header + "".join(lines[start:stop]))
        yield path


def rotated(path, header, lines, cuts, rng):
    """Rows go on being written to the old file after a run. The new one has no header."""
    path.write_text(header)
    for start, stop in zip([0, *cuts], cuts, strict=False):
        with path.open("a") as file:
            file.writelines(lines[start : start + 20])
        path.replace(f"{path}.1")
        path.write_text("".join(lines[start + 20 : stop]))
        if not start:
            path.write_text(header + "".join(lines[:stop]))
        yield path


def overlapping(path, header, lines, cuts, rng):
    for start, stop in zip([0, *cuts], cuts, strict=False):
        path.write_text(header + "".join(lines[max(start - rng.choice([8, 30, 400]), 0) : stop]))
        yield path


def packed(path, header, lines, cuts, rng):
    for each in overlapping(path, header, lines, cuts, rng):
        yield io.BytesIO(gzip.compress(each.read_bytes()))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("way", [grown, piped, replaced, rotated, overlapping, packed])
@pytest.mark.parametrize("kind", ["bare", "timed", "counted", "commits", "grouped"])
def test_many_runs_equal_one(kind, way, seed, tmp_path):
    (header, lines, options), rng = table(kind, seed), np.random.default_rng(seed)
    whole = list(watch(io.StringIO(header + "".join(lines)), **options))
    cuts = [*(np.arange(70, N - 60, 87) + rng.integers(0, 50, 9)).tolist(), N]
    inputs = way(tmp_path / "log.csv", header, lines, cuts, rng)
    assert [a for each in inputs for a in watch(each, state=tmp_path / "s", **options)] == whole
    assert len(whole) >= 2


@pytest.fixture
def run(tmp_path):
    def watched(text, **options):
        return [
            a.row for a in watch(io.StringIO(text), state=tmp_path / "s", **{"sd": 1} | options)
        ]

    return watched


def timed(first, values):
    return "time,ms\n" + "".join(f"2025-01-{first + k:02},{v}\n" for k, v in enumerate(values))


def test_an_export_whose_last_row_was_revised_or_that_is_stale(run):
    assert run(timed(1, [1, 2, 1, 2, 1])) == []
    with pytest.warns(LinearqWarning, match="1 row whose value has been revised"):
        assert run(timed(3, [1, 2, 2, 1, 50])) == [7]
    assert run(timed(1, [1, 2, 1, 2])) == []


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1\n0\n" * 50, "0\n1\n" * 60),  # it fits in many places
        ("5\n" * 20, "5\n" * 10 + "6\n"),  # an overlap, or a new file
        (
            "".join(f"{k * 7 % 31}.5\n" for k in range(30)),
            "".join(f"{k * 7 % 31}.5\n" for k in range(29)),
        ),
        ("t,ms\n1,1\n2,2\n3,1\n4,2\n5,1\n", "t,ms\n1,7\n2,8\n3,7\n"),  # it counts anew
        (timed(1, [1, 2, 1, 2, 1]), timed(1, [7, 8, 7, 8, 7, 8])),  # another series
    ],
)
def test_it_does_not_guess(run, tmp_path, first, second):
    run(first)
    before = (tmp_path / "s").read_bytes()
    with pytest.raises(InputError, match="cannot tell which rows are new"):
        run(second)
    assert (tmp_path / "s").read_bytes() == before


def test_an_alarm_that_was_not_taken_comes_again(run, tmp_path):
    alarms = watch(io.StringIO(timed(1, [1, 2, 1, 50, 1])), sd=1, state=tmp_path / "s")
    assert next(alarms).row == 4
    del alarms
    assert run(timed(1, [1, 2, 1, 50, 1])) == [4, 5]


def test_a_state_from_other_options_or_a_damaged_one_is_refused_and_kept(run, tmp_path):
    text, path = timed(1, [1, 2, 1, 2, 1]), tmp_path / "s"
    run(text)
    good = path.read_bytes()
    with pytest.raises(InputError, match=r"was made with sd=.?1"):
        run(text, sd=2)
    with pytest.raises(InputError, match="was made without `column`"):
        run(text, column="ms")
    assert path.read_bytes() == good and run(text, min_change=3) == []
    flipped = [good[:k] + bytes([good[k] ^ 1]) + good[k + 1 :] for k in (60, len(good) - 150)]
    for bad in b"", good[:100], good[:-30], b"time,ms\n", *flipped:
        path.write_bytes(bad)
        with pytest.raises(InputError, match="is damaged"):
            run(text)
        assert path.read_bytes() == bad


@pytest.mark.parametrize(("version", "more"), [(1, {}), (2, {"kind": "step,spike"})])
def test_a_state_of_each_format_opens_whole(version, more, tmp_path):
    """The state is that after the first 700 rows of the table."""
    header, lines, options = table("grouped", 0)
    options |= {"season": 5} | more
    shutil.copy(DATA / f"state-{version}", tmp_path / "s")
    lines += [f"2025-01-02T00:0{k},{host},99\n" for k, host in enumerate(["gone"] * 4)]
    later = watch(io.StringIO(header + "".join(lines)), state=tmp_path / "s", **options)
    assert [(alarm.group, alarm.row, alarm.alarm) for alarm in later][-1:] == [("gone", 901, 903)]
