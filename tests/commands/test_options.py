"""A command hands every option that it declares to the library."""

import ast
import inspect

import pytest

from linearq_cli.commands import lookup, reading, segment, simulate, stat, table

DECLARING = [stat.stat, segment.segment, simulate.simulate, table.table, lookup.lookup]


@pytest.mark.parametrize("function", [*DECLARING, reading._dataset], ids=lambda f: f.__name__)
def test_no_option_is_dropped_or_passed_under_another_name(function):
    (definition,) = ast.parse(inspect.getsource(function)).body
    declared = {argument.arg for argument in definition.args.args + definition.args.kwonlyargs}

    def used(*nodes):
        names = (name for node in nodes for name in ast.walk(node) if isinstance(name, ast.Name))
        return {name.id for name in names} & declared

    assert used(*definition.body) == declared
    for node in ast.walk(definition):
        if isinstance(node, ast.keyword) and node.arg in declared:
            assert used(node.value) == {node.arg}
