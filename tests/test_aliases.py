import pkgutil
from importlib import import_module

import pytest

import linearq_cli
from linearq_cli.aliases import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_each_row_leads_somewhere(old):
    then, now = (pkgutil.resolve_name(f"linearq_cli.{path}") for path in (old, MOVED[old]))
    names = [name for name in vars(now) if name[0] != "_" and callable(getattr(now, name))]
    assert then is now or all(getattr(then, name) is getattr(now, name) for name in names)


def test_each_way_to_import():
    names = {}
    exec(
        "from linearq_cli.workflows import stat\nfrom linearq_cli.methods.statistic import *", names
    )
    assert names["stat"].stat is linearq_cli.stat and names["statistic"] is linearq_cli.statistic
    assert linearq_cli.model.errors.InputError is linearq_cli.InputError


def test_what_never_existed_is_still_missing():
    for path in "model.absent", "methods.absent", "absent":
        with pytest.raises(ModuleNotFoundError):
            import_module(f"linearq_cli.{path}")
    assert not hasattr(import_module("linearq_cli.model.errors"), "Absent")
    assert not hasattr(import_module("linearq_cli.methods"), "absent")
