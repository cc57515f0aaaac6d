"""Compiled functions, kept on disk as object code and called through ctypes.

Importing numba and reading its own cache takes over a second, which is more than most runs compute. LLVM alone loads
object code in a twentieth of that, so numba is needed only the first time that a function meets some types.

A small entry function is put in front of numba's. It gets a word for each argument, reads arrays from numpy's own
records, and passes them on by numba's calling convention. A function that does not fit this is not kept.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from levelwise import disk_cache

Argument = Any
"""An array, or one of Python's own numbers."""

_FORMAT = 1
"""To be raised when the entry function or the layout of a file changes."""
_ENTRY = "kernel"
_RESULTS = {"none": b"x", "int64": b"q", "float64": b"d", "bool": b"?"}
"""In the letters of `struct`."""
_RETURNED = (0, -2)
"""The statuses of a function that returned a value, or None."""
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ + 8 * word for word in (0, 2, 3))
"""Where an array object has these pointers, as numpy's C interface fixes it."""


@dataclass(frozen=True)
class MachineCode:
    """An object file with one entry, and the kind of value that it returns."""

    result: bytes
    code: bytes

    @classmethod
    def of(cls, assembly: str, name: str, result: str, arguments: Sequence[Argument]) -> "MachineCode | None":
        """From LLVM's assembly, unless that needs numba at run time or takes other parameters than are expected."""
        machine, (entry, parameters) = _target_machine(), _entry_to(name, arguments)
        module = llvm.parse_assembly(f"{assembly}\n{entry}")
        symbols = [symbol for symbol in (*module.functions, *module.global_variables) if "llvm." not in symbol.name]
        if (
            result not in _RESULTS
            or parameters != [str(parameter.type) for parameter in module.get_function(name).arguments]
            or not all(hasattr(ctypes.CDLL(None), symbol.name) for symbol in symbols if symbol.is_declaration)
            or not _has_usual_arrays()
        ):
            return None
        for symbol in symbols:
            if not symbol.is_declaration and symbol.name != _ENTRY:
                symbol.linkage = "internal"
        return cls(_RESULTS[result], machine.emit_object(module))

    @classmethod
    def kept(cls, key: str) -> "MachineCode | None":
        """What `keep` wrote under this key for this processor, if it is there and whole."""
        content = disk_cache.kept("kernels", _for_this_machine(key))
        return cls(content[:1], content[1:]) if content else None

    def keep(self, key: str) -> None:
        """Write it to disk. Where that cannot be done, the next process compiles again."""
        disk_cache.keep("kernels", _for_this_machine(key), self.result + self.code)

    def loaded(self, arguments: Sequence[Argument]) -> Callable[..., Any]:
        """The function, for arguments of these types. It runs without the interpreter's lock."""
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.code))
        engine.finalize_object()
        function = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_char_p)(
            engine.get_function_address(_ENTRY)
        )
        # The code lasts as long as its engine, and a thread may still be in it when the interpreter ends.
        engine.detach()
        pack = struct.Struct("".join("d" if isinstance(value, float) else "q" for value in arguments)).pack
        unpack, buffer = struct.Struct(self.result).unpack_from, ctypes.c_char * 16

        def call(*given: Argument) -> Any:
            returned, words = (
                buffer(),
                pack(*[id(value) if isinstance(value, np.ndarray) else value for value in given]),
            )
            if function(returned, words) not in _RETURNED:
                raise RuntimeError("a compiled loop raised an exception")
            return (*unpack(returned), None)[0]

        return call


def _entry_to(name: str, arguments: Sequence[Argument]) -> tuple[str, list[str]]:
    """The entry function in LLVM's assembly, and the types of the parameters that it passes on.

    numba takes pointers for the result and for an exception. Then each array comes as its owner twice, its size, the
    size of an item, its data, its shape and its strides.
    """
    lines = ["%raised = getelementptr i8, ptr %returned, i64 8"]

    def computed(kind: str, instruction: str) -> str:
        lines.append(f"%v{len(lines)} = {instruction}")
        return f"{kind} %v{len(lines) - 1}"

    def read(kind: str, pointer: str, offset: int) -> str:
        return computed(kind, f"load {kind}, {computed('ptr', f'getelementptr i8, {pointer}, i64 {offset}')}, align 1")

    passed = ["ptr %returned", "ptr %raised"]
    for place, value in enumerate(arguments):
        if isinstance(value, np.ndarray):
            data, *lists = (read("ptr", read("ptr", "ptr %words", 8 * place), at) for at in (_DATA, _SHAPE, _STRIDES))
            shape, strides = ([read("i64", numbers, 8 * axis) for axis in range(value.ndim)] for numbers in lists)
            size = "i64 1"
            for length in shape:
                size = computed("i64", f"mul {size}, {length.removeprefix('i64 ')}")
            passed += ["ptr null", "ptr null", size, f"i64 {value.itemsize}", data, *shape, *strides]
        else:
            word = read("double" if isinstance(value, float) else "i64", "ptr %words", 8 * place)
            passed.append(computed("i8", f"trunc {word} to i8") if isinstance(value, bool) else word)
    lines += [f'%status = call i32 @"{name}"({", ".join(passed)})', "ret i32 %status"]
    entry = "\n".join([f"define i32 @{_ENTRY}(ptr %returned, ptr %words) {{", *lines, "}"])
    return entry, [parameter.split()[0] for parameter in passed]


def _has_usual_arrays() -> bool:
    sample = np.zeros((3, 5))
    data, shape, strides = (ctypes.c_int64.from_address(id(sample) + at).value for at in (_DATA, _SHAPE, _STRIDES))
    return data == sample.ctypes.data and strides == shape + 16 and ctypes.c_int64.from_address(shape).value == 3


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def _target_machine() -> Any:
    """With the settings that numba gives its own. An engine takes its machine over, so each needs a new one."""
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def _for_this_machine(key: str) -> str:
    return repr((key, _FORMAT, np.__version__[0], _processor(), llvm.get_process_triple(), llvmlite.__version__))
