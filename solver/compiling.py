"""Spares numba the work that adds nothing to our kernels, which is about half of compiling them.

This reaches into numba. Other code in the process is compiled as it always was.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding, ir  # type: ignore[import-untyped]
from numba import _dynfunc, types  # type: ignore[attr-defined]
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel.models import TupleModel
from numba.core.ir import Arg, Assign
from numba.core.lowering import Lower
from numba.core.targetconfig import TargetConfig
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import register_model


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only enough to shrink them. All the optimizing is done once they are inlined in their kernel."""
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), binding.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)


class _InnerLibrary(_Library):
    """Numba would optimize a function and make its machine code once more for each caller between it and the kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lower(Lower):
    def init(self) -> None:
        """Numba would put each tuple that is passed in on the stack, and load all of it to read one field."""
        super().init()
        assignments = [each for block in self.blocks.values() for each in block.find_insts(Assign)]
        times = Counter(each.target.name for each in assignments)
        self._singly_assigned_vars |= {
            name
            for name in (each.target.name for each in assignments if isinstance(each.value, Arg))
            if times[name] == 1 and isinstance(self.typeof(name), types.BaseNamedTuple)
        }


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "locoplan_lowering"
    lowering_class = _Lower


class KernelCompiler(Compiler):
    library_class, left_out = _Library, tuple[Any, ...]()

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        kept = [(step, text) for step, text in pipeline.passes if step not in self.left_out]
        pipeline.passes = [(_Lowering if step is NativeLowering else step, text) for step, text in kept]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(KernelCompiler):
    """For a function that allocates nothing, and is only ever inlined."""

    # These two passes serve array expressions and comprehensions, which allocate.
    library_class, left_out = _InnerLibrary, (NopythonRewrites, InlineClosureLikes)

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # Callers look it up by its way in from Python, so it needs one, though that leads nowhere.
        key = _dynfunc.make_function(result.fndesc.lookup_module(), function.__name__, "", 0, result.environment, ())
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


class _WholeTuple(TupleModel):
    """Numba would pass a tuple of arrays as hundreds of numbers, and spell out its whole type beside each of them."""

    def get_value_type(self) -> Any:
        if self._value_type is None:
            spelled = super().get_value_type()
            named = ir.global_context.get_identified_type(f"t{hashlib.sha256(str(spelled).encode()).hexdigest()[:12]}")
            if named.is_opaque:
                named.set_body(*spelled.elements)
            self._value_type = named
        return self._value_type

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@register_model(types.NamedTuple)
def _model(manager: Any, kind: Any) -> Any:
    return (_WholeTuple if kind.instance_class.__module__.startswith("solver.") else TupleModel)(manager, kind)


@cache
def _defaults(kind: Any) -> dict[str, Any]:
    return {name: option.default for name, option in kind.options.items()}


# The same result. Numba compares its flags by this at each operator, and reading them one by one takes a tenth of all.
TargetConfig.values = lambda flags: _defaults(type(flags)) | flags._values  # type: ignore[method-assign]
