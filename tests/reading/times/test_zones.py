"""The offsets of a zone, against Python's own conversion of each instant."""

import datetime
import os
import subprocess
import sys
import tomllib
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from cases import ROOT
from inputs import parquet, read

from linearq_cli.reading.times.zones import utc_offsets


def test_summer_time_goes_on_after_2037():
    times = np.array(["2040-01-15T12:00", "2040-07-15T12:00"], "M8[s]")
    zoned = pa.array(times).cast(pa.timestamp("s", "Europe/Berlin"))
    labels = read(parquet(when=zoned, y=[3, 1])).labels
    assert labels == ["2040-01-15 13:00:00+0100", "2040-07-15 14:00:00+0200"]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "America/Sao_Paulo"])
def test_each_offset_is_right_to_the_second(zone):
    change = int(np.datetime64("2040-03-25T01:00", "s").astype(int))
    seconds = [
        change - 1,
        change,
        *np.random.default_rng(0).integers(-(2**31), 2**33, 3000).tolist(),
    ]
    local = (datetime.datetime.fromtimestamp(second, ZoneInfo(zone)) for second in seconds)
    expected = [time.utcoffset().total_seconds() for time in local]
    assert utc_offsets(np.array(seconds).astype("M8[s]"), zone).tolist() == expected


def test_zones_are_known_without_the_system_s_database():
    code = "import zoneinfo; print(zoneinfo.ZoneInfo('Europe/Berlin'))"
    environment = os.environ | {"PYTHONTZPATH": ""}
    assert b"Berlin" in subprocess.check_output([sys.executable, "-c", code], env=environment)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert any(each.startswith("tzdata") for each in project["project"]["dependencies"])
