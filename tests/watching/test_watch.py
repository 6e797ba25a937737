import io
import itertools
import json
import os
import select
import signal
import subprocess
from functools import partial

import numpy as np
import pandas
import pytest
from conftest import COMMAND

from linearq_cli import Alarm, Change, InputError, LinearqWarning, watch

VALUES = np.round(np.random.default_rng(0).normal(size=60) + 9 * (np.arange(60) >= 40), 2)
DAYS = [str(day) for day in np.datetime64("2025-01-01") + np.arange(60)]
ROWS = list(zip(DAYS, VALUES.tolist(), strict=True))
SPELLINGS = {
    "csv": "day,ms\n" + "".join(f"{day},{ms}\n" for day, ms in ROWS),
    "windows": "\ufeffday;ms\r\n"
    + "".join(f'"{d}";{str(ms).replace(".", ",")}\r\n' for d, ms in ROWS),
    "no header": "".join(f"{day} \t {ms}\n" for day, ms in ROWS),
    "units": "# a note\nday,took\n" + "".join(f"{day},{ms} ms\n\n" for day, ms in ROWS),
    "headers again": "".join(f"day,ms\n{day},{ms}\n" for day, ms in ROWS),
    "json lines": "".join(
        json.dumps({"day": d, "cpu": {"ms": ms}, "tags": []}) + "\n" for d, ms in ROWS
    ),
    "json": json.dumps([{"day": day, "ms": ms} for day, ms in ROWS], indent=1),
    "boxed": "day | ms\n----+---\n"
    + "".join(f"{day} | {ms}\n" for day, ms in ROWS)
    + "(60 rows)\n",
    "no last newline": "day,ms\n" + "\n".join(f"{day},{ms}" for day, ms in ROWS[:41]),
}


class Trickle(io.RawIOBase):
    """A pipe from which a few bytes come at a time."""

    def __init__(self, text, size):
        self.parts = iter([text[i : i + size] for i in range(0, len(text), size)])

    def read(self, _):
        return next(self.parts, b"")


@pytest.mark.parametrize("size", [7, 10**6])
@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_alarm_of_its_values(name, size):
    (alarm,), (plain,) = watch(Trickle(SPELLINGS[name].encode(), size), sd=1), watch(VALUES, sd=1)
    assert (alarm.row, alarm.alarm, alarm.label, alarm.alarm_label) == (41, 41, DAYS[40], DAYS[40])
    assert alarm.change == plain.change


def test_an_alarm_has_the_fields_of_a_change():
    assert Alarm._fields == (*Change._fields, "alarm", "alarm_label")


def test_a_malformed_line_is_warned_of_and_counts_as_a_row():
    bad = [
        "2025-01-09,fast",
        "x",
        '"open,3',
        "2025-01-09,1,2",
        "2025-01-09,inf",
        "\x00\xff",
        "Total,99",
    ]
    lines = SPELLINGS["csv"].splitlines()
    text = "\n".join([*lines[:20], *bad, "2025-01-09,NA", *lines[20:]])
    with pytest.warns(LinearqWarning) as said:
        (alarm,) = watch(io.StringIO(text), sd=1)
    assert (alarm.row, alarm.label) == (49, DAYS[40])
    texts = [str(warning.message) for warning in said]
    assert "'2025-01-09,fast'" in texts[0] and "passed over 7 malformed lines in all" in texts


def test_an_iterable_is_read_lazily_and_survives_bad_values():
    endless = itertools.chain([0.0] * 9, [None, "oops", float("inf")], itertools.repeat(9))
    with pytest.warns(LinearqWarning):
        assert next(watch(endless, sd=1)).row == 13
    with pytest.raises(InputError, match="not a number"):
        list(watch(iter([1.0, float("nan")]), missing="error"))


def test_many_series_of_a_frame_come_in_the_order_of_their_alarms():
    frame = pandas.DataFrame({"host": ["a", "b"] * 60, "ms": np.c_[VALUES, VALUES[::-1]].ravel()})
    assert [(a.group, a.row) for a in watch(frame, by="host", sd=1)] == [("b", 42), ("a", 81)]
    assert [a.group for a in watch(frame, by="host", sd=1, direction="up")] == ["a"]
    assert list(watch(frame, by="host", sd=1, min_change=20)) == []


def test_the_output_and_the_status(linearq):
    text = SPELLINGS["csv"]
    (alarm,) = watch(io.StringIO(text), sd=1)
    assert json.loads(linearq("watch --sd 1 --format json", input=text).stdout) == alarm._asdict()
    assert linearq("watch --sd 1", input=text).rows[0]["alarm_label"] == DAYS[40]
    assert f"{DAYS[40]}: ms +" in linearq("watch --sd 1 --format table", input=text).stdout
    assert linearq("watch --sd 1 --fail", input=text).returncode == 3
    quiet = linearq("watch --sd 100 --fail", input=text)
    assert (quiet.returncode, quiet.stdout, quiet.stderr) == (0, "", "")


@pytest.fixture
def live(tmp_path):
    """Start a watch on a pipe, and return it once it has raised its first alarm."""
    started = []

    def start(*options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [*COMMAND, "watch", "--sd", "1", "--format", "value", *options]
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # background jobs ignore it
        process = subprocess.Popen(command, cwd=tmp_path, bufsize=0, preexec_fn=heed, **pipes)
        started.append(process)
        process.stdin.write(b"0.5\n0.25\n50.5\n")
        assert select.select([process.stdout], [], [], 120)[0]
        assert os.read(process.stdout.fileno(), 99) == b"3\n"
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly_with_its_state_saved(live, linearq, number):
    process = live("--state", "s")
    linearq("watch --sd 1 --state s", input="1\n").refused("another linearq run", status=1)
    process.stdin.write(b"oops\n50.25\n100.5\n")
    assert b"oops" in process.stderr.readline() and process.stdout.readline() == b"6\n"
    process.send_signal(number)
    assert process.wait(60) == -number and process.stderr.read() == b""
    assert linearq("watch --sd 1 --state s --format value", input="7.5\n").stdout == "7\n"


def test_an_input_with_no_value_is_not_taken_for_a_quiet_one(linearq):
    rows = "".join(f"2025-03-{day},\n" for day in range(10, 30))
    linearq("watch --quiet", input="day,ms\n" + rows).refused("no row has a value")


def test_a_closed_pipe_ends_it_quietly(live):
    process = live()
    process.stdout.close()
    process.stdin.write(b"0\n")
    assert process.wait(60) == 141 and process.stderr.read() == b""
