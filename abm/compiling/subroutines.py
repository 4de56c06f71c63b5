"""Functions that only compiled code calls.

Numba would optimise each one and make machine code of it, and do both again within each of its
callers. These are only translated, and are optimised once, within the call from Python.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.core.typing import templates
from numba.extending import lower_builtin

from abm.compiling.lean import Lean


class _Translated(codegen.JITCodeLibrary):
    inlining: str | None = None

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if self.inlining and not (function.is_declaration or function.linkage):
                function.attributes.add(self.inlining)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register(function: Callable[..., Any], inlining: str | None) -> None:
    """Let compiled code call it. `inlining` is LLVM's attribute, or None to leave it to LLVM."""

    @functools.cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        target = registry.cpu_target
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        library = _Translated(target.target_context.codegen(), function.__qualname__)
        library.inlining = inlining
        contexts = target.typing_context, target.target_context
        return Lean(*contexts, library, arguments, None, flags, {}).compile_extra(function)

    class _Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, _: Any) -> Any:
            return translated(tuple(map(types.unliteral, arguments))).signature

    templates.infer_global(function, types.Function(_Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = translated(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, values)
