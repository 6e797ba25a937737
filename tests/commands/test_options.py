"""A command hands every option that it declares to the library."""

import inspect
from importlib import import_module

import pytest

import linearq_cli

SHELL_ONLY = {"style", "quiet", "verbose", "fail"}


@pytest.mark.parametrize(
    "name", ["detect", "watch", "stat", "segment", "simulate", "table", "lookup"]
)
def test_no_option_is_dropped_or_passed_under_another_name(name, monkeypatch):
    command, function = (
        inspect.unwrap(getattr(import_module(f"linearq_cli.commands.{name}"), name)),
        getattr(linearq_cli, name),
    )
    given = {key: f"the {key}" for key in inspect.signature(command).parameters}

    def record(*data, **keywords):
        raise LookupError(keywords | dict(zip(["data"], data, strict=False)))

    monkeypatch.setitem(vars(linearq_cli), name, record)
    with pytest.raises(LookupError) as raised:
        command(**given)
    assert raised.value.args[0] == {key: given[key] for key in given.keys() - SHELL_ONLY}
    assert given.keys() - SHELL_ONLY - {"data"} <= inspect.signature(function).parameters.keys()
