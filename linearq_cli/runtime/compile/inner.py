"""Kernels that only other kernels call.

With `numba.njit`, each would be optimised and turned into machine code on its own, and again
inside every caller, and again for every constant argument: four times the wait on a first run.
These are kept as plain LLVM code until an entry kernel takes them in.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from linearq_cli.runtime.compile.entry import Function
from linearq_cli.runtime.compile.pipeline import Pipeline


def inner(function: Function) -> Function:
    """Mark a kernel that stays a separate function in the machine code of its callers."""
    _register(function, lambda _: function, merge=False)
    return function


def inline(function: Function) -> Function:
    """Mark a kernel that is merged into each caller."""
    _register(function, lambda _: function, merge=True)
    return function


def also_inner(kernel: Any) -> Any:
    """Let other kernels call one that Python calls too."""
    return inner(getattr(kernel, "py_func", kernel))


def by_type(choices: Mapping[type, Callable[..., Any]], merge: bool) -> Callable[..., Any]:
    """Give several kernels one name. The class of the first argument, a named tuple, chooses."""

    def name(*args: Any) -> Any:
        return choices[type(args[0])](*args)

    _register(name, lambda kinds: choices[kinds[0].instance_class], merge)
    return name


class _Unfinished(JITCodeLibrary):
    """A library that stays as unoptimised LLVM code, for an entry kernel to link."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _compile(function: Callable[..., Any], kinds: tuple[Any, ...], merge: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", merge
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unfinished(target.codegen(), function.__qualname__)
    return Pipeline(typing, target, library, kinds, None, flags, {}).compile_extra(function)


def _register(name: Callable[..., Any], choose: Callable[[Any], Any], merge: bool) -> None:
    """Teach Numba to type and to compile calls of `name` from other kernels."""

    class Template(AbstractTemplate):
        key = name

        def generic(self, args: Any, kws: Any) -> Any:
            kinds = tuple(types.unliteral(kind) for kind in args)
            return _compile(choose(kinds), kinds, merge).signature

    infer_global(name, types.Function(Template))

    @lower_builtin(name, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compiled = _compile(choose(signature.args), signature.args, merge)
        context.add_linking_libs([compiled.library])
        # No kernel raises, so the status that Numba's calling convention returns needs no test.
        return context.call_internal_no_propagate(builder, compiled.fndesc, signature, args)[1]
