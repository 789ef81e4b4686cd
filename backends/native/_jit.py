"""All that the engine asks of Numba: compiling, caching, and a few machine instructions.

Engine functions stay ordinary Python, and run as such with NUMBA_DISABLE_JIT=1. An entry point
takes the store and one integer and returns an integer. Each is compiled on first use, so a
model pays only for the propagators that it has.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable
from platformdirs import user_cache_path

Store: TypeAlias = Any  # int64 cells: a pointer when compiled, and a memoryview when not
Entry: TypeAlias = Callable[[Store, int], int]

_F = TypeVar("_F", bound=Callable[..., Any])

# `_nrt` is private to Numba. Turning it off guarantees that the engine allocates nothing.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SIGNATURE = types.int64(types.CPointer(types.int64), types.int64)
_ALL_BITS = 2**64 - 1
_compiling = threading.Lock()
_interpreted: list[Entry] = []


def jit(function: _F) -> _F:
    """Let compiled code call this function."""
    register_jitable(**OPTIONS)(function)
    return function


def inline(function: _F) -> _F:
    """Like `jit`, for a small function on the hot path."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def is_enabled() -> bool:
    return not numba.config.DISABLE_JIT


def _instruction(emit: Callable[..., Any]) -> Callable[[_F], _F]:
    """Give a function of one int64 a compiled form, as LLVM's `emit(builder, value)`."""

    def declare(context: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, args: emit(builder, args[0])

    compiled = intrinsic(declare)

    def register(function: _F) -> _F:
        overload(function, jit_options=OPTIONS)(lambda word: lambda word: compiled(word))
        return function

    return register


def _i64(value: int) -> Any:
    return ir.Constant(ir.IntType(64), value)


_NOT_ZERO = ir.Constant(ir.IntType(1), 1)


@_instruction(lambda builder, word: builder.ctpop(word))
def count_bits(word: int) -> int:
    return (word & _ALL_BITS).bit_count()


@_instruction(lambda builder, word: builder.cttz(word, _NOT_ZERO))
def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


@_instruction(lambda builder, word: builder.sub(_i64(63), builder.ctlz(word, _NOT_ZERO)))
def highest_bit(word: int) -> int:
    return (word & _ALL_BITS).bit_length() - 1


@_instruction(lambda builder, word: word)
def wrapped(word: int) -> int:
    """The low 64 bits as a signed number, which is what compiled arithmetic leaves."""
    return ((word + 2**63) & _ALL_BITS) - 2**63


def call(address: int, store: Store, argument: int) -> int:
    """Call the entry point at an address that `address_of` gave."""
    return _interpreted[address](store, argument)


def _declare_call(context: Any, address: Any, store: Any, argument: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [args[1].type, ir.IntType(64)])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.int64(types.int64, store, types.int64), emit


_call = intrinsic(_declare_call)
overload(call, jit_options=OPTIONS)(
    lambda address, store, argument: (
        lambda address, store, argument: _call(address, store, argument)
    )
)


def address_of(function: Entry, compiled: bool) -> int:
    """A number by which `call` reaches an entry point."""
    if compiled:
        return int(compile_entry(function).address)
    if function not in _interpreted:
        _interpreted.append(function)
    return _interpreted.index(function)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that there is a wait. Loading from the cache raises no such event."""

    given = False

    def on_start(self, _: Any) -> None:
        if not _Notice.given:
            _Notice.given = True
            print(
                "manycp: compiling the native engine; later runs reuse it",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, _: Any) -> None:
        pass


@cache
def compile_entry(function: Entry) -> Any:
    """The entry point as a C function, from the cache if it is there. It runs without the GIL."""
    folder = cache_folder()
    with _compiling, event.install_listener("numba:compile", _Notice()):
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.cfunc(_SIGNATURE, cache=folder is not None, **OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = users_folder


def source_key(root: Path) -> str:
    """A digest of all the engine's sources: Numba's cache watches only a function's own file."""
    sources = b"".join(path.read_bytes() for path in sorted(root.rglob("*.py")))
    return hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """A folder of this user's that can be written, away from the installed package."""
    preferred = Path(os.environ.get("MANYCP_CACHE") or user_cache_path("manycp"))
    shared = Path(tempfile.gettempdir(), f"manycp-cache-{os.getuid()}")
    for base in (preferred, shared):
        folder = base / f"native-{source_key(Path(__file__).parent)}"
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
