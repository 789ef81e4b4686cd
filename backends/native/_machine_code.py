"""Loads the engine's machine code from a cache, and has it compiled when it is not there.

Numba's own cache needs Numba, whose import and shutdown would take most of a short solve and of
each worker's start. So this one holds plain object files, which llvmlite loads alone.
"""

import ctypes
import hashlib
import os
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding as llvm
from platformdirs import user_cache_path

from manycp.backends.native._jit import Entry, interpreted_address
from manycp.modelling._errors import InputError
from manycp.modelling._files import write_bytes

POINTER = ctypes.POINTER(ctypes.c_int64)
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, POINTER, ctypes.c_int64)
_DIGEST_BYTES = hashlib.sha256().digest_size

_loading = threading.Lock()
_addresses: dict[Entry, int] = {}
_held_by_numba: list[Any] = []


def address_of(function: Entry, compiled: bool) -> int:
    """A number by which `call` reaches an entry point."""
    if not compiled:
        return interpreted_address(function)
    if function not in _addresses:
        with _loading:
            if function not in _addresses:
                _addresses[function] = _load(function)
    return _addresses[function]


@cache
def c_function(function: Entry) -> Any:
    """The compiled entry point, to be called from Python. It runs without the GIL."""
    return _PROTOTYPE(address_of(function, compiled=True))


def _load(function: Entry) -> int:
    name = f"{function.__module__}.{function.__qualname__}"
    code = _fetch(name)
    if code is None:
        _announce()
        from manycp.backends.native._compiler import compile_entry, object_code

        cfunc = compile_entry(function)
        code = object_code(cfunc, name, _machine())
        if code is None:
            _held_by_numba.append(cfunc)
            return int(cfunc.address)
        _keep(name, code)
    linker = _linker()
    linker.add_object_file(llvm.ObjectFileRef.from_data(code))
    linker.finalize_object()
    return int(linker.get_function_address(name))


@cache
def _announce() -> None:
    print("manycp: compiling the native engine; later runs reuse it", file=sys.stderr, flush=True)


@cache
def _processor() -> tuple[str, str, str]:
    """This machine's platform, processor model and instruction sets."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every platform
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    triple, model, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(model, features, opt=3, jit=True)


@cache
def _linker() -> Any:
    """It owns the loaded code, so it lives as long as the process."""
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _fetch(name: str) -> bytes | None:
    """The cached code, unless it is missing or damaged."""
    if (folder := cache_folder()) is not None:
        with suppress(OSError):
            data = (folder / f"{name}.code").read_bytes()
            seal, code = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
            if seal == _seal(name, code):
                return code
    return None


def _keep(name: str, code: bytes) -> None:
    if (folder := cache_folder()) is not None:
        with suppress(InputError):  # a full disk costs only another compilation
            write_bytes(folder / f"{name}.code", _seal(name, code) + code)


def cache_key(root: Path, processor: tuple[str, ...]) -> str:
    """A digest of all that the code depends on. Machines of several kinds may share a home."""
    sources = b"".join(path.read_bytes() for path in sorted(root.rglob("*.py")))
    return hashlib.sha256(sources + repr((llvmlite.__version__, processor)).encode()).hexdigest()


@cache
def cache_folder() -> Path | None:
    """A folder of this user's that can be written, away from the installed package."""
    preferred = Path(os.environ.get("MANYCP_CACHE") or user_cache_path("manycp"))
    shared = Path(tempfile.gettempdir(), f"manycp-cache-{os.getuid()}")
    for base in (preferred, shared):
        folder = base / f"native-{cache_key(Path(__file__).parent, _processor())[:16]}"
        try:
            base.mkdir(0o700, parents=True, exist_ok=True)
            if base is shared and (
                base.lstat().st_uid != os.getuid() or base.lstat().st_mode & 0o22
            ):
                continue  # the cache is code, so nobody else may have put it there
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
