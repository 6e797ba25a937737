"""The picture of `stat`."""

from cases import sites

from linearq_cli import read, stat

AUTO = {"mean": "auto", "sd": "auto"}


def test_the_picture_shows_the_verdict_and_the_null():
    result = stat(read(sites(2), by="site"), 0.05, reps=999, **AUTO)
    changed, steady = result.plot().axes
    assert changed.get_title() == "site0: rejected, p ≤ 0.001"
    assert steady.get_title() == f"site1: not rejected, p = {result[1].p_value:.2g}"
    (span, null), (quiet_span, _) = changed.patches, steady.patches
    assert span.get_facecolor()[3] > 0 and quiet_span.get_facecolor()[3] == 0
    assert null.get_data().values.tolist() == [result[0].mean]
