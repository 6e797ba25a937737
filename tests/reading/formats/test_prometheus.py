"""The replies of Prometheus."""

import json

import pytest
from cases import DATA
from inputs import read, read_groups

from linearq_cli.core.errors import InputError

pytestmark = pytest.mark.usefixtures("shell_spelling")


def series(*documents, **options):
    found = read_groups("\n".join(json.dumps(each, indent=1) for each in documents), **options)
    return {group.group: group.values for group in found}, found[0].warnings


def prometheus(*result):
    return {"status": "success", "data": {"resultType": "matrix", "result": list(result)}}


def test_prometheus_has_a_group_for_each_series():
    points = [[1736121600, "1.5"], [1736121615.5, "NaN"], [1736121630, "2e3"]]
    labels = [{"job": "api", "__name__": "up", "code": "200"}, {"code": "500", "value": "7"}, {}]
    reply = prometheus(*({"metric": each, "values": points} for each in labels))
    found, warnings = series(reply)
    assert list(found) == ['up{code="200",job="api"}', '{code="500",value="7"}', "{}"]
    assert list(found.values()) == [[1.5, 2000]] * 3 and warnings.startswith("dropped 3 missing")
    assert list(series(reply, by="code")[0]) == ["200", "500", ""]
    assert read(json.dumps(prometheus({"metric": {}, "values": points[:1]}))).labels == [
        "1736121600"
    ]


def test_an_empty_reply_is_explained():
    with pytest.raises(InputError, match="no values; check the query"):
        series(prometheus())


def test_a_replys_own_warnings_and_errors_are_passed_on():
    assert (
        "eu-2 did not answer" in read((DATA / "cases/prometheus_partial.json").read_text()).warnings
    )
    with pytest.raises(InputError, match="query timed out"):
        read((DATA / "cases/prometheus_error.json").read_text())
