"""The decorators that have numba compile an innermost loop, and what such loops need for chance and for threads."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from solver.compiling import InnerCompiler, KernelCompiler
from solver.kernel_cache import KernelCache


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile the function at its first call, with those options of numba's, and keep it on disk."""

    options.update(nogil=True, no_cfunc_wrapper=True, pipeline_class=KernelCompiler)

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = njit(**options)(function)
        dispatcher._cache = KernelCache(function)
        return dispatcher

    return decorate


# For functions that allocate nothing: without numba's reference counting, passing tuples of arrays is free.
kernel = compiled(error_model="numpy", _nrt=False, forceinline=True)


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only kernels call. It has no machine code of its own, so Python must never call it."""
    dispatcher = njit(  # type: ignore[call-overload]
        error_model="numpy",
        _nrt=False,
        forceinline=True,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        pipeline_class=InnerCompiler,
    )(function)
    template = dispatcher.get_call_template
    # Otherwise numba compiles it anew for each constant and each width of integer that a caller passes.
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return dispatcher


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind


@inner
def uniform(state: NDArray[np.uint64]) -> float:
    """Xorshift on the first entry of a thread's own array, so that a seed fixes the thread's moves."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@intrinsic
def _atomic_add(context: Any, array: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, arguments[1], "acq_rel")

    return types.int64(array, types.int64), generate


@intrinsic
def _atomic_read(context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load_atomic(data, "acquire", 8)

    return types.int64(array), generate


@intrinsic
def _compare_and_swap(context: Any, array: Any, old: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.extract_value(builder.cmpxchg(data, arguments[1], arguments[2], "acq_rel", "acquire"), 1)

    return types.boolean(array, types.int64, types.int64), generate


# Each works on the first entry of an array of 64-bit integers. Numba passes the context itself.
atomic_add: Any = _atomic_add
atomic_read: Any = _atomic_read
compare_and_swap: Any = _compare_and_swap
