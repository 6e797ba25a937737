"""However a log is rotated, each of its rows is read once, or its loss is said."""

import gzip
import os
import warnings

import pytest

from linearq_cli import LinearqWarning, watch

HEADER = "time,ms\n"

# Where the log goes at the first and at the second rotation.
NAMES = {
    "numbered upwards": ("m.csv.1", "m.csv.2"),
    "dated": ("m.csv-20250101", "m.csv-20250102"),
    "dated, day first": ("m.csv.31-12-2024", "m.csv.01-01-2025"),
    "dated before the ending": ("m-2025-01-01.csv", "m-2025-01-02.csv"),
    "dated in front": ("20250101-m.csv", "20250102-m.csv"),
    "compressed": ("m.csv-20250101.gz", "m.csv-20250102.gz"),
    "a folder down": ("old/m.csv.1", "old/m.csv.2"),
    "next door": ("../archive/m.csv.1", "../archive/m.csv.2"),
}


class Log:
    """Each row is a step up, so with a small sd each raises an alarm that gives its label."""

    def __init__(self, folder):
        self.path, self.state, self.rows, self.read = folder / "logs/m.csv", folder / "s", 0, []
        self.path.parent.mkdir()
        self.ticks = 0

    def touch(self, path):
        self.ticks += 1
        os.utime(path, (1.7e9 + self.ticks,) * 2)

    def write(self, rows):
        lines = [f"{1000 + k},{k * k}\n" for k in range(self.rows, self.rows + rows)]
        is_new = not (self.path.exists() and self.path.stat().st_size)
        with self.path.open("a") as file:
            file.write(HEADER * is_new + "".join(lines))
        self.rows += rows
        self.touch(self.path)

    def rotate(self, name):
        (old := self.path.parent / name).parent.mkdir(exist_ok=True)
        if name.endswith(".gz"):
            old.write_bytes(gzip.compress(self.path.read_bytes()))
            os.utime(old, (self.path.stat().st_mtime,) * 2)
            self.path.unlink()
        else:
            self.path.rename(old)

    def run(self):
        self.read += [a.alarm_label for a in watch(self.path, sd=1e-3, state=self.state)]

    @property
    def is_all_read(self):
        return list(map(int, self.read)) == list(range(1001, 1000 + self.rows))


@pytest.mark.parametrize("seen", [20, 0, None], ids=["rows", "a header", "nothing"])
@pytest.mark.parametrize("name", NAMES)
def test_the_rest_of_a_rotated_log_is_read(name, seen, tmp_path):
    log = Log(tmp_path)
    log.path.touch()
    log.touch(log.path)
    if seen is not None:
        log.write(seen)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        log.run()
        for old in NAMES[name]:
            log.write(10)
            log.rotate(old)
        log.write(10)
        log.run()
        log.run()
    assert log.is_all_read


def test_a_log_that_is_not_made_anew(tmp_path):
    log = Log(tmp_path)
    log.write(20)
    log.run()
    log.write(10)
    log.rotate("m.csv.1")
    with pytest.warns(LinearqWarning, match="has not been made anew"):
        log.run()
    log.write(10)
    log.run()
    assert log.is_all_read


def test_a_loss_is_said(tmp_path):
    log = Log(tmp_path)
    log.write(20)
    log.run()
    log.write(10)
    log.path.unlink()
    log.write(10)
    with pytest.warns(LinearqWarning, match="are lost"):
        log.run()


def test_a_file_next_door_that_nothing_ties_to_the_log_is_named(tmp_path):
    log = Log(tmp_path)
    log.write(0)
    log.run()
    os.link(log.path, tmp_path / "kept")  # so that no other file gets its inode
    log.write(10)
    log.rotate("../archive/m.csv.1.gz")
    log.write(10)
    with pytest.warns(LinearqWarning, match="did not read"):
        log.run()
