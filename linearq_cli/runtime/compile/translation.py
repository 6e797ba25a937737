"""Bytecode that runs a kernel's own source with the arithmetic of machine code.

A few operators become calls into `scalars.py`, and each loop counts its turns, so that a long one
can be stopped. The result is cached, as Python caches its own bytecode.
"""

import ast
import itertools
import marshal
from collections.abc import Iterator
from types import CodeType
from typing import Any

from linearq_cli.runtime.compile import kernel_files, simd
from linearq_cli.runtime.sources import loaded_digest, loaded_text

_OWN_DIGEST = loaded_digest(__file__)
_LARGE = 2**31  # a product with such a constant is a hash, which is meant to wrap around
_ORDERS = {"min": ">", "max": "<"}  # when the second argument wins, as in Python
_TURN = "if not next(_turns_): _look_up_()"

_modules: dict[str, list[CodeType]] = {}  # the translated functions of each file


def translated(function: Any) -> CodeType:
    """Return the bytecode that stands for a function's. It needs the names of `interpreter.py`."""
    own, file = function.__code__, function.__code__.co_filename
    if file not in _modules:
        _modules[file] = list(_within(_module_code(file, function.__globals__)))
    place = own.co_qualname, own.co_firstlineno
    found = [code for code in _modules[file] if (code.co_qualname, code.co_firstlineno) == place]
    if len(found) > 1:  # lambdas on one line
        found = [code for code in found if _last_column(code) == _last_column(own)]
    (code,) = found
    return code


def _last_column(code: CodeType) -> int:
    return max(end or 0 for *_, end in code.co_positions())


def _within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _within(constant)


def _module_code(file: str, names: dict[str, Any]) -> CodeType:
    name = kernel_files.path("bytecode", [_OWN_DIGEST], [loaded_digest(file)], "pyc")
    if content := kernel_files.STORE.read(name):
        return marshal.loads(content)
    tree = _Rewriter(names).visit(ast.parse(loaded_text(file)))
    code = compile(ast.fix_missing_locations(tree), file, "exec")
    kernel_files.STORE.write(name, marshal.dumps(code))
    return code


def _parsed(statement: str, place: ast.AST) -> Any:
    """Parse a statement, which a traceback will show at this place."""
    (tree,) = ast.parse(statement).body
    for node in ast.walk(tree):
        ast.copy_location(node, place)
    return tree


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    """Rewrites the functions of a module whose global names are `names`."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names
        self._spare_names = (f"_{number}_" for number in itertools.count())

    def _constant(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return self._names.get(node.id)
        return node.value if isinstance(node, ast.Constant) else None

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div) and not self._constant(node.right):
            return _call("_divide_", node.left, node.right)
        if isinstance(node.op, ast.Pow) and not _is_literal(node):  # which Python works out itself
            return _call("_power_", node.left, node.right)
        constants = map(self._constant, (node.left, node.right))
        if isinstance(node.op, ast.Mult) and any(type(c) is int and c >= _LARGE for c in constants):
            return _call("_wrapped_", node)
        return node

    def visit_AugAssign(self, node: Any) -> ast.AST:
        """Spell out `x += y`, since NumPy would change a vector that other names share."""
        before = _parsed(ast.unparse(node.target), node).value
        value = self.visit(ast.BinOp(before, node.op, node.value))
        return ast.copy_location(ast.Assign([self.visit(node.target)], value), node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        is_size = node.attr == "size" and isinstance(node.ctx, ast.Load)
        return _call("_size_", node.value) if is_size else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """An index is much quicker than a call of `at`, and a comparison than `min` or `max`."""
        self.generic_visit(node)
        if len(node.args) != 2 or node.keywords or ast.Starred in map(type, node.args):
            return node
        if self._constant(node.func) is simd.at:
            return ast.Subscript(node.args[0], node.args[1], ast.Load())
        if beats := _ORDERS.get(getattr(node.func, "id", "")):
            x, y = next(self._spare_names), next(self._spare_names)
            choice = _parsed(f"{y} if ({x} := 0) {beats} ({y} := 0) else {x}", node).value
            choice.test.left.value, choice.test.comparators[0].value = node.args
            return choice
        return node

    def visit_Expr(self, node: Any) -> ast.AST:
        """Likewise for `put`."""
        self.generic_visit(node)
        if isinstance(node.value, ast.Call) and self._constant(node.value.func) is simd.put:
            array, index, value = node.value.args
            return ast.Assign([ast.Subscript(array, index, ast.Store())], value)
        return node

    def visit_GeneratorExp(self, node: ast.AST) -> ast.AST:
        """No kernel has one, and it may hold no assignment."""
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp

    def visit_For(self, node: Any) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, _parsed(_TURN, node))
        return node

    visit_While = visit_For


def _is_literal(node: ast.expr) -> bool:
    return not any(isinstance(part, ast.Name) for part in ast.walk(node))
