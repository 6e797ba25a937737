"""Telling Numba of the inner kernels and the vector operations, before it compiles anything.

With `numba.njit`, each inner kernel would be optimised and turned into machine code on its own,
and again inside every caller, and again for every constant argument: four times the wait. Here
they are kept as plain LLVM code until an entry kernel takes them in.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from linearq_cli.runtime.compile import simd, simd_code
from linearq_cli.runtime.compile.inner import CHOICES, MERGED
from linearq_cli.runtime.compile.pipeline import Pipeline


def register_kernels() -> None:
    """Register all that has been defined so far."""
    _register_vectors()
    for name, merge in list(MERGED.items()):
        _register(name, merge)


@cache
def _register_vectors() -> None:
    typing = cpu_target.typing_context
    typing.refresh()
    for name, meaning in vars(simd).items():
        is_operation = getattr(meaning, "__module__", None) == simd.__name__ and name[0] != "_"
        if is_operation and hasattr(simd_code, name):
            infer_global(meaning, typing.resolve_value_type(getattr(simd_code, name)))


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


@cache
def _register(name: Callable[..., Any], merge: bool) -> None:
    """Teach Numba to type and to compile calls of `name` from other kernels."""

    def choose(kinds: Any) -> Any:
        return CHOICES[name][kinds[0].instance_class] if name in CHOICES else name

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
