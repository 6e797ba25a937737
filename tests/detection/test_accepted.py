"""Which way is worse, the changes that are accepted, and pages for a pipe."""

import numpy as np
import pandas as pd
import pytest
from cases import DATA

from linearq import detect
from linearq_cli.reading.values.units import is_throughput, size_of

pytestmark = pytest.mark.filterwarnings("ignore")

GATE = DATA / "cases/gate.csv"
STEP = np.random.default_rng(0).normal(size=100) + 100 + 15 * (np.arange(100) >= 60)


def test_one_gate_for_times_and_throughputs(linearq, tmp_path):
    command = "detect", GATE, "--by name --direction worse --higher-is-better ops* --fail"
    done = linearq(*command)
    lines = done.stderr.partition("--accept:\n")[2].splitlines()
    assert done.returncode == 3 and len(lines) == 3
    (commit,) = (line.split()[0] for line in lines if "index_ms" in line)
    (tmp_path / "known").write_text(f"# Known\n\n{commit}  # a new index\n")
    done = linearq(*command, "--accept known")
    assert (done.returncode, "index_ms" in done.stdout, done.stdout.count("\n")) == (3, False, 3)
    assert "1 by --accept" in done.stderr
    (tmp_path / "known").write_text("\n".join(lines))
    assert linearq(*command, "--accept known").returncode == 0
    assert not detect(GATE, by="name", direction="better", higher_is_better=["ops*"])
    assert "matches no series" in str(
        detect(STEP, direction="worse", higher_is_better="x").warnings
    )


@pytest.mark.parametrize(
    "columns",
    [{"ops/s": STEP}, {"y": STEP, "unit": "iter/sec"}, {"y": [f"{y:.1f} MB/s" for y in STEP]}],
)
def test_a_unit_says_that_more_is_better(columns):
    frame = pd.DataFrame(columns)
    assert not detect(frame, direction="worse", time=range(100))
    assert detect(frame, direction="better", time=range(100)).row == 61


def test_units():
    assert all(map(is_throughput, ["ops/us", "bytes_per_second", "Speed (req/s)", "thrpt"]))
    assert not any(map(is_throughput, ["ns/op", "errors/s", "B/op", "limit/s", "stops", "ms"]))
    assert size_of("us/op") == ("s", 1e-6) and size_of("ops/ms") == ("op/s", 1000)
    assert size_of("MiB") == ("B", 2**20) and size_of("seconds") == ("s", 1)


@pytest.mark.parametrize(
    "name", ["f[1-a]", "a b", "x #1", 'it\'s "so"', "#a", "a*", 'u{a="b"}', ""]
)
@pytest.mark.parametrize("labels", [pd.date_range("2025-01-01", periods=100, freq="h"), None, "#"])
def test_the_printed_line_accepts_that_change_alone(name, labels, tmp_path):
    frame = pd.DataFrame({"y": [*STEP, *STEP[::-1]], "name": [name] * 100 + ["ab"] * 100})
    if labels is not None:
        own = [f"#{k} b" for k in range(100)] if isinstance(labels, str) else list(labels)
        frame = frame.assign(y=[*STEP, *STEP], version=own * 2)
    options = {"by": "name", "time": None if labels is None else "version"}
    found = detect(frame, **options)
    (tmp_path / "known").write_text(found.accepting[[c.group for c in found].index(name)])
    assert [c.group for c in detect(frame, accept=tmp_path / "known", **options)] == ["ab"]


@pytest.mark.parametrize(
    ("line", "accepted"),
    [
        ("abcdef060", True),
        ("abcdef060ffff m?", True),
        ("2025-01-03 12:00", True),
        ("2025-01-03T12:00:00 ms # why", True),
        ("2025-01-03", True),
        ("2025-01-04", False),
        ("abcdef050", False),
        ("abcdef060 other", False),
        ("what", False),
    ],
)
def test_a_change_is_known_by_its_commit_or_its_time(line, accepted, tmp_path):
    frame = pd.DataFrame({"time": pd.date_range("2025-01-01", periods=100, freq="h"), "ms": STEP})
    frame["commit"] = [f"abcdef{k:03}" for k in range(100)]
    (tmp_path / "known").write_text(line, "utf-8-sig")
    found = detect(frame, accept=tmp_path / "known")
    assert bool(found) == ("line 1 of" in str(found.warnings)) == (not accepted)


@pytest.mark.parametrize(
    ("name", "hiding", "showing"),
    [
        ("summer_time.csv", "2025-10-26T12:30", "2025-10-26T12:00"),
        ("summer_time.csv", "2025-10-26T11:30Z", "2025-10-26T11:00Z"),
        ("epoch_ms.csv", "1761011200000", "1736121600000"),
        ("results", "2025-03-25", "2025-03-23"),
    ],
)
def test_since_reads_what_the_time_column_reads(name, hiding, showing):
    assert not detect(DATA / "cases" / name, since=hiding)
    assert len(detect(DATA / "cases" / name, since=showing)) == 1


def test_a_page_goes_to_a_pipe_or_to_any_file(linearq, tmp_path):
    page = linearq("detect", GATE, "--by name --report - --fail")
    assert page.returncode == 3 and page.stdout.startswith("### ") and "row_low" not in page.stdout
    assert linearq("detect", GATE, "--by name --report summary --report-format md").rows
    assert (tmp_path / "summary").read_text() == page.stdout
    assert linearq("detect", GATE, "--by name --report - --report-format html").stdout[:2] == "<!"
    linearq("detect", GATE, "--report - --format json").refused("leave out --format")
