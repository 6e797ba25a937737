import io

import numpy as np
import pandas
import pytest

from linearq_cli import InputError, LinearqWarning, detect, read, segment, stat

TABLE = "day,site,k,size\n" + "".join(
    f"{day},{site},{(3 + 30 * (day > 12 and site == 'b')) * (1 + day % 3)},{50 * (1 + day % 3)}\n"
    for day in range(20, 0, -1)
    for site in "ab"
)


def test_sizes_stay_with_their_rows_through_groups_sorting_and_gaps():
    frame = pandas.read_csv(io.StringIO(TABLE))
    frame.loc[5, "k"] = None
    reading = {"column": "k", "by": "site", "time": "day", "sort": True}
    with pytest.warns(LinearqWarning, match="dropped 1 missing"):
        fits = [
            segment(frame, exposure="size", **reading),
            segment(frame, exposure=frame["size"], **reading),
            segment(read(frame, **reading), exposure="size"),
            segment(read(frame, **reading), exposure=frame["size"].to_list()),
        ]
    for fit in fits:
        assert [part.value for part in fit] == pytest.approx([0.06, 0.06, 0.66])


@pytest.mark.parametrize("kind", ["exposure", "trials"])
def test_a_row_of_no_size_carries_no_evidence(kind):
    y, sizes = np.array([5, 0, 6, 4, 7, 50, 44.0]), np.array([99, 0, 90, np.nan, 95, 99, 90])
    with pytest.warns(LinearqWarning, match="left out 2 rows, the first being row 2"):
        fit = segment(y, missing="drop", **{kind: sizes})
    kept = segment(y[sizes > 0], **{kind: sizes[sizes > 0]})
    assert [part.end for part in fit] == [5, 7]
    assert np.array_equal(fit.fitted[sizes > 0], kept.fitted) and np.isnan(fit.fitted[1])


@pytest.mark.parametrize("function", [segment, stat, detect])
@pytest.mark.parametrize(
    ("kind", "cell", "words"),
    [
        ("exposure", "-1", "-1 is negative"),
        ("exposure", "many", "'many' is not a number"),
        ("trials", "2", "2 is fewer than the successes"),
        ("trials", "0", "0 is fewer than the successes"),
        ("trials", "7.5", "7.5 is not a whole number"),
        ("errors", "0", "0 would make the value exact"),
        ("errors", "1e-200", "too small"),
    ],
)
def test_an_impossible_size_is_refused_with_its_row(function, kind, cell, words):
    file = io.BytesIO(("k,size\n" + "3,9\n4,8\n" * 4 + f"3,{cell}\n").encode())
    with pytest.raises(InputError, match=f"row 9 of .*{words}"):
        function(file, **{kind: "size"})


def test_sizes_that_cannot_be_matched_to_rows_are_refused():
    with pytest.raises(InputError, match="2 entries for 3 rows"):
        segment([1, 2, 3], exposure=[1, 2])
    with pytest.raises(InputError, match="names a column, but the data have none"):
        segment([1, 2, 3], exposure="km")
    with pytest.raises(InputError, match="have been read already"):
        segment(read(io.BytesIO(TABLE.encode()), "k", "site", sort=True), exposure="size")
