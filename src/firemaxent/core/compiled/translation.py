"""From Python to machine code, with each step taken once.

Left alone, numba optimises every function and turns it into machine code, and then does both again
in each caller. Here a function that compiled code calls is only translated to LLVM. The function
that Python calls is optimised once, with all that it uses.
"""

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba import types
from numba.core import codegen, compiler, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import get_definition, guard
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import AbstractTemplate
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic, lower_builtin

from firemaxent.core.compiled.lowering import ShortLowering


class _Whole(codegen.JITCodeLibrary):
    """The code of a function that Python calls."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Piece(_Whole):
    """The code of a function that is linked into its callers, and never runs on its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _choice(beats: Callable[[Any, Any], Any]) -> Any:
    """`min` or `max` of two numbers. numba's own are compiled again for each pair of types."""

    @intrinsic
    def choose(typing: Any, first: Any, second: Any) -> Any:
        kind = types.unliteral(typing.unify_types(first, second))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            test = context.get_function(beats, types.boolean(kind, kind))
            return builder.select(test(builder, values[::-1]), *values[::-1])

        return kind(kind, kind), generate

    return choose


_CHOICES = {min: _choice(operator.lt), max: _choice(operator.gt)}


@register_pass(mutates_CFG=False, analysis_only=False)
class _Choices(FunctionPass):
    _name = "firemaxent_choices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for call in (c for block in code.blocks.values() for c in block.find_exprs("call")):
            name = guard(get_definition, code, call.func)
            if isinstance(name, ir.Global) and name.value in (min, max) and len(call.args) == 2:
                name.value = _CHOICES[name.value]
        return True


class Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state, pipelines = self.state, super().define_pipelines()
        kind = _Piece if state.flags.no_compile else _Whole
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        ours = {NativeLowering: ShortLowering, InlineClosureLikes: _Choices}
        for pipeline in pipelines:
            pipeline.passes = [(ours.get(step, step), why) for step, why in pipeline.passes]
        return pipelines


def callee(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The type by which compiled code calls `function`. Constants get no versions of their own."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> tuple[Any, Any, Any]:
        flags: Any = compiler.Flags()
        not_inherited = {"_nrt": True, "fastmath": False, "forceinline": False}
        cpu_target.options.parse_as_flags(flags, not_inherited | options)
        flags.no_compile = flags.no_cpython_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        result = compiler.compile_extra(
            *contexts, function, arguments, None, flags, {}, pipeline_class=Compiler
        )
        return result.signature, result.fndesc, result.library

    class Call(AbstractTemplate):
        key = translated

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else translated(tuple(map(types.unliteral, arguments)))[0]

        def get_impl_key(self, signature: Any) -> Any:
            return translated

    @lower_builtin(translated, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, description, library = translated(signature.args)
        context.add_linking_libs([library])
        return context.call_internal(builder, description, signature, values)

    return types.Function(Call)


@contextmanager
def haste() -> Iterator[None]:
    """Spare the compiler two chores, each an eighth of its time, while no other thread can use it.

    It would look for garbage among its many objects, and it would search every definition of an
    operator each time that it meets one.
    """
    found: dict[Any, Any] = {}

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return search(function, context, arguments, keywords)
        if (key := (function, *arguments)) not in found:
            found[key] = search(function, context, arguments, keywords)
        return found[key]

    with global_compiler_lock:
        collecting, search = gc.isenabled(), types.Function.get_call_type
        gc.disable()
        types.Function.get_call_type = remembered  # type: ignore[method-assign,assignment]
        try:
            yield
        finally:
            types.Function.get_call_type = search  # type: ignore[method-assign]
            if collecting:
                gc.enable()
