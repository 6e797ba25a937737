"""`linearq stat`."""

import json
import os
import pty
import subprocess
import sys
import zlib

import numpy as np
import pytest
from cases import COAL, NILE, reference
from conftest import COMMAND

from linearq_cli import simulate, statistic
from linearq_cli.core.families import Family
from linearq_cli.null.estimates import fit_family
from linearq_cli.null.quantiles import exceeds

AUTO = "--mean auto --sd auto"
NOISE = "\n".join(map(str, np.random.default_rng(0).normal(size=60)))


def test_the_nile_from_a_pipe_with_or_without_its_header(linearq):
    flows = [line.split(",")[1] for line in NILE.read_text().split()]
    for lines in flows, flows[1:]:
        result = linearq(
            "stat --mean 919.35 --sd 111.650135787052 --format value", input="\n".join(lines)
        )
        assert (result.stdout[:12], result.stderr) == ("6.3229004515", "")


def test_estimates_match_stepr_and_time_labels_are_reported(linearq):
    (row,) = json.loads(linearq("stat", NILE, AUTO, "--alpha 0.05 --seed 0 --format json").stdout)
    for name in "statistic", "mean", "sd":
        assert row[name] == pytest.approx(reference("real")[0][name], abs=1e-9)
    expected = {"start": 1, "end": 28, "start_label": "1871", "end_label": "1898", "column": "flow"}
    assert row.items() >= {**expected, "reject": True, "p_value": 1 / 5001}.items()


def test_the_threshold_is_simulates(linearq):
    rows = linearq("stat --alpha 0.1,0.05 --reps 900 --seed 4", input=NOISE).rows
    null = simulate(60, 900, 4)
    assert [float(row["threshold"]) for row in rows] == [null.quantile(0.1), null.quantile(0.05)]
    above = np.sum(null.samples >= float(rows[0]["statistic"]))
    assert (float(rows[0]["p_value"]), rows[0]["reject"]) == ((1 + above) / 901, "false")


def test_a_named_table_gives_the_threshold_and_bounds_the_p_value(linearq):
    table = linearq("table --n 100 --output q.parquet --format csv").rows
    (row,) = linearq("stat", NILE, "--mean 919 --sd 112 --alpha 0.05 --table q.parquet").rows
    assert (row["threshold"], row["p_value"], row["source"]) == (
        table[1]["quantile"],
        "0.01",
        "table",
    )


def test_the_cache_is_reused_extended_and_harmless(linearq, cache, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(cache))  # where samples go if their folder is unusable

    def run(reps):
        return linearq(f"stat {AUTO} --alpha 0.1 --reps {reps}", input=NOISE).rows

    few, many = run(200), run(500)
    (file,) = cache.glob("samples-1/*")
    stamp = file.stat().st_mtime_ns
    assert (run(200), run(500), file.stat().st_mtime_ns) == (few, many, stamp)
    file.write_bytes(b"\x7f" * 8 + file.read_bytes()[8:])
    assert run(500) == many and file.stat().st_mtime_ns != stamp
    file.unlink()
    file.parent.rmdir()
    file.parent.touch()
    assert run(500) == many


def test_format_1_of_the_cache_is_read(linearq, cache):
    content = np.arange(1, 101, dtype="<f8").tobytes()
    (cache / "samples-1").mkdir()
    file = cache / "samples-1" / "a9326417239de2eef17db07aab2ef682"
    file.write_bytes(content + zlib.crc32(content).to_bytes(4, "little"))
    assert linearq("stat --alpha 0.1 --reps 100", input=NOISE).rows[0]["threshold"] == "90.0"


def test_an_edited_penalty_is_not_served_from_the_cache(linearq, tmp_path):
    thresholds = []
    for shift in "0", "10.0":
        (tmp_path / "mine.py").write_text(f"def flat(length, n): return 0 * length + {shift}")
        (row,) = linearq("stat --penalty mine:flat --alpha 0.1 --reps 200", input=NOISE).rows
        thresholds.append(float(row["threshold"]))
    assert thresholds[0] - thresholds[1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("family", "estimated", "n"),
    [
        ("gauss", {"mean", "sd"}, 30),
        ("gauss", {"mean", "sd"}, 1000),
        ("gauss", {"mean"}, 30),
        ("gaussvar", {"sd"}, 30),
    ],
)
def test_the_level_is_right_with_estimates(family, estimated, n):
    estimated, rng = frozenset(estimated), np.random.default_rng(1)
    threshold = simulate(n, 10_000, family=family, estimate=estimated).quantile(0.05)
    data = rng.normal(7 * ("mean" in estimated), 3 if "sd" in estimated else 1, (3000, n))
    fitted = (statistic(y, str(fit_family(y, Family(family), estimated))) for y in data)
    rate = np.mean([exceeds(result.statistic, threshold) for result in fitted])
    assert rate == pytest.approx(0.05, abs=0.014)


def test_counts_fit_their_mean(linearq):
    (row,) = linearq("stat", COAL, "--family poisson --mean auto --alpha 0.05 --reps 400").rows
    assert (float(row["mean"]), row["reject"]) == (pytest.approx(191 / 112), "true")
    (row,) = linearq(
        "stat --family binomial:size=4 --mean auto --alpha 0.1 --reps 200", input="0\n1\n0"
    ).rows
    assert (float(row["prob"]), row["reject"]) == (pytest.approx(1 / 12), "false")


def test_groups_and_missing_values_keep_the_files_rows(linearq):
    result = linearq("stat --by site", input="site,y\na,0.1\nb,NA\na,\nb,0.2\na,9\nb,-8\n")
    assert [(r["group"], r["start"], r["n"]) for r in result.rows] == [
        ("a", "5", "2"),
        ("b", "6", "2"),
    ]
    assert result.stderr.count("warning") == 1 and "2 missing" in result.stderr


def test_labels_at_the_top_of_a_column_of_numbers_are_not_a_header(linearq):
    lines = ["chr,y", *["X,0.5"] * 3, *["1,0.25"] * 9]
    rows = linearq("stat --by chr", input="\n".join(lines)).rows
    assert [(row["group"], row["n"]) for row in rows] == [("X", "3"), ("1", "9")]


def test_a_hint_names_the_options_only_where_the_defaults_are_wrong(linearq):
    assert AUTO in linearq("stat", NILE).stderr
    assert "add --sd auto" in linearq("stat --mean 900", NILE).stderr
    assert linearq("stat", input=NOISE).stderr == linearq("stat --quiet", NILE).stderr == ""


def test_signal_uses_only_the_intervals_within_a_step(linearq, tmp_path):
    (tmp_path / "fit.csv").write_text("sep=;\nEnd;Value\n2;1,0\n\n5;10\n", "utf-16")
    (row,) = linearq("stat --signal fit.csv --penalty none", input="y\n2\n2\n11\n10.5\nNA").rows
    assert (float(row["statistic"]), row["start"], row["end"]) == (1.0, "1", "2")


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        ("start,end,value\n1,1,0\n3,3,0", "gap"),
        ("end,value\n2,0", "ends at row 2"),
        ("end,value\n9,0", "ends at row 9"),
        ("end,value\n3,1,5", "3 fields"),
        ("end,value\n3,high", "row 1 of column 'value'"),
        ("a,b\n3,0", "an end and a value"),
        ("end,value\n1,0\n3,NA", "an end and a value"),
        ("[1, 2]", "an end and a value"),
    ],
)
def test_a_bad_signal(linearq, tmp_path, signal, words):
    (tmp_path / "fit.csv").write_text(signal)
    assert linearq("stat --signal fit.csv", input="1\n5\n2").refused(words)


def test_labels_stay_text(linearq):
    text = 'g,y\n=1+1,1.5\n"[bold]\x1b[31mred",2.5\n-3,1\n'
    assert [r["group"] for r in linearq("stat --by g", input=text).rows] == [
        "'=1+1",
        r"[bold]\x1b[31mred",
        "-3",
    ]
    shown = linearq("stat --by g --format table", input=text).stdout
    assert r"[bold]\x1b[31mred" in shown and "\x1b" not in shown
    assert json.loads(linearq("stat --by g --format json", input=text).stdout)[0]["group"] == "=1+1"


@pytest.mark.parametrize(
    ("options", "text", "words"),
    [
        ("", "", "empty"),
        ("", "1\n2\nabc", "row 3"),
        ("", "1\ninf", "row 2"),
        ("--family poisson --quiet", "y\nNA\n1\n-2", "row 3"),
        ("--family poisson --mean auto", "0\n0", "nothing to test"),
        ("--family binomial:size=2", "1\n3", "above size"),
        ("--family exponential", "1\n0", "infinite"),
        ("--family gaussvar --mean 1", "1", "no parameter"),
        ("--family gauss:sd=2 --sd auto", "1", "only once"),
        ("--sd 0", "1", "--sd"),
        ("--sd auto", "1\n1\n1\n1", "is zero"),
        ("--sd auto --by g", "g,y\na,1.5\na,2.5", "group 'a'"),
        ("--alpha 5", "1", "--alpha"),
        ("--plot x.jpg", "1", "--plot"),
        ("nowhere.csv", "", "nowhere.csv"),
    ],
)
def test_bad_input(linearq, options, text, words):
    assert linearq("stat", options, input=text).refused(words)


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    for style in "csv", "table":
        command = [*COMMAND, "stat", NILE, "--quiet", "--format", style]
        done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
        assert (done.returncode, done.stderr) == (141, b"")
    os.close(writer)


def test_a_terminal_is_not_waited_for():
    leader, follower = pty.openpty()
    done = subprocess.run([*COMMAND, "stat"], stdin=follower, capture_output=True, timeout=60)
    os.close(leader)
    os.close(follower)
    assert done.returncode == 2 and b"pipe" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numba", "pyarrow"]),
        (["lookup", "--n", "100"], ["numba"]),
        (["stat", NILE], ["scipy.linalg", "matplotlib", "loky"]),
    ],
)
def test_commands_import_only_what_they_need(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    subprocess.run(command, capture_output=True, check=True)  # compiling imports more
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported and not imported & set(unwanted)
