"""From an entry to object files: Numba writes LLVM code, and LLVM optimises it for each target."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.extending import typeof_impl

from fastevalhss.core.native import intrinsics
from fastevalhss.core.native.declarations import Entry, Primitive, Routine
from fastevalhss.core.native.targets import Target
from fastevalhss.core.native.wrapper import EXPORTS, numba_type, wrappers

# The numpy error model drops the test of each divisor for zero. No fastmath: the error bounds
# count every rounding as written, so kernels ask for fused operations by name (simd.fma).
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False}
# Kernels cannot allocate. In return, passing an array to a helper costs no atomic reference count.
_OPTIONS |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _dispatcher(routine: Routine) -> Any:
    return numba.njit(forceinline=routine.inlined, **_OPTIONS)(routine.function)


@typeof_impl.register(Routine)
def _type_of_routine(routine: Routine, context: Any) -> Any:
    return typeof_impl(_dispatcher(routine), context)


@typeof_impl.register(Primitive)
def _type_of_primitive(primitive: Primitive, _: Any) -> Any:
    typing = numba.core.registry.cpu_target.typing_context
    return typing.resolve_value_type(getattr(intrinsics, primitive.name))


def compile_entry(entry: Entry, targets: Sequence[Target]) -> list[bytes]:
    dispatcher, types = _dispatcher(entry.routine), tuple(map(numba_type, entry.types))
    dispatcher.compile(types)
    compiled = dispatcher.overloads[types]
    module = llvm.parse_assembly(str(wrappers(entry, compiled)))
    module.link_in(llvm.parse_assembly(compiled.library.get_llvm_str()))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in EXPORTS:
            value.linkage = "internal"
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    return [_object_file(module.clone(), target) for target in targets]


def _object_file(module: Any, target: Target) -> bytes:
    machine = target.machine()
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    module.verify()
    for value in (*module.functions, *module.global_variables):
        if value.name.startswith(("numba.dynamic", "numba_", "NRT_")):
            raise TypeError(f"a kernel runs without Numba's runtime, so cannot use {value.name}")
    return machine.emit_object(module)
