"""Groups and columns each get a result, and one that fails does not stop the rest."""

import pandas as pd
from cases import NILE, sites


def test_a_group_that_fails_is_skipped_unless_all_do(linearq):
    text = "g,y\n" + "".join(f"{g},1.5\n" for g in "abcdefg")
    flows = "".join(f"nile,{line.split(',')[1]}\n" for line in NILE.read_text().split()[1:])
    for command in "segment", "stat --sd auto --mean auto":
        done = linearq(command, "--by g", input=text + flows)
        assert {row["group"] for row in done.rows} == {"nile"}
        assert "skipped group 'a': --sd auto needs" in done.stderr and "group 'g'" in done.stderr
        assert linearq(command, "--by g", input=text).refused("group 'a'", "other 6")


def test_each_column_gets_a_result_a_band_and_its_own_signal(linearq, tmp_path):
    frame = sites(2).pivot(index="time", columns="site", values="y")
    frame.to_csv(tmp_path / "y.csv")
    options = "y.csv --column site1 --column site0"
    fit = linearq("segment", options, "--band b.csv")
    expected = [("site1", "60"), ("site0", "30"), ("site0", "60")]
    assert [(row["column"], row["end"]) for row in fit.rows] == expected
    band = pd.read_csv(tmp_path / "b.csv", parse_dates=["label"])
    assert list(band) == ["row", "low", "high", "column", "label"]
    assert band.label.tolist() == 2 * frame.index.tolist() and band.column[60] == "site0"
    (tmp_path / "fit.csv").write_text(fit.stdout)
    rows = linearq("stat", options, "--signal fit.csv --alpha 0.05 --reps 400").rows
    assert [row["reject"] for row in rows] == ["false", "false"]
