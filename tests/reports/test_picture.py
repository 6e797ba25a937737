"""Every command saves its picture."""

import pytest
from cases import NILE


@pytest.mark.parametrize(
    ("arguments", "name", "content"),
    [
        (["stat --quiet", NILE], "p.svg", b"interval of the maximum"),
        (["segment", NILE], "p.svg", b"confidence band"),
        (["simulate --n 50"], "p.PNG", b"\x89PNG"),
        (["table --n 10,100 --output q.parquet"], "p.pdf", b"%PDF"),
    ],
)
def test_plots(linearq, tmp_path, arguments, name, content):
    result = linearq(*arguments, "--plot", name)
    assert (result.returncode, result.stderr) == (0, "")
    assert content in (tmp_path / name).read_bytes()
