"""Positions come with the labels of their rows."""

from cases import NILE

from linearq_cli import read, segment


def test_limits_have_labels_after_the_released_fields():
    (first, _) = segment(read(NILE)).records()
    assert list(first.items())[-2:] == [("end_low_label", "1895"), ("end_high_label", "1901")]
