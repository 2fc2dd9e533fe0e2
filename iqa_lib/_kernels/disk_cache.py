"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, and nothing more.

numba's own cache fails without a writable folder, trusts damaged files, shares an index between processes without
a lock, and misses changes to what a kernel takes from other files. Here each compiled signature is one file, which
is replaced in one step and starts with a digest of its content and of everything that it was compiled from.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, extending, serialize
from numba.core.runtime import rtsys

_CONFIG: Any = numba.config  # its attributes come from the environment
_DIGEST_SIZE = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    """Takes the place of a numba dispatcher's cache. It touches no file until the kernel is called."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            for path in self._paths(signature, context.codegen()):
                with suppress(OSError):
                    stored = path.read_bytes()
                    digest, content = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
                    if digest == self._digest(content):
                        rtsys.initialize(context)  # finished code needs numba's allocator, but not its compiler
                        return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from .._files import write_atomically

        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        with suppress(Exception):
            content = serialize.dumps(compiled._reduce())
            for path in self._paths(signature, compiled.codegen):
                with suppress(ValueError):
                    return write_atomically(path, self._digest(content) + content)
        _say_not_kept()

    def _paths(self, signature: Any, codegen: Any) -> Iterator[Path]:
        variant = _short_digest((signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}.{variant}.nbc"
        return (folder / name for folder in _folders(Path(self._function.__code__.co_filename).parent))

    def _digest(self, content: bytes) -> bytes:
        tools = numba.__version__, llvmlite.__version__, np.__version__, _CONFIG.BOUNDSCHECK, int(_CONFIG.OPT)
        options = {name: sorted(value) if isinstance(value, set) else value for name, value in self._options.items()}
        return hashlib.sha256(repr((tools, options, _described(self._function))).encode() + content).digest()


def _folders(source_folder: Path) -> Iterator[Path]:
    """Where numba is told to cache; or else beside the source, and failing that in the user's cache."""
    own_name = f"{source_folder.name}-{_short_digest(str(source_folder))}"
    if _CONFIG.CACHE_DIR:
        yield Path(_CONFIG.CACHE_DIR, own_name)
    else:
        yield source_folder / "__pycache__"
        from .._files import cache_folder

        yield cache_folder() / "kernels" / own_name


def _short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _described(value: Any) -> object:
    """All that decides the machine code: a function's bytecode, and the kernels and constants that it names."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        named = [value.__globals__.get(name) for name in _names(value.__code__) if name != value.__name__]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return _described([value.__code__, value.__defaults__, named, enclosed])
    if isinstance(value, extending._Intrinsic):  # it stands for its whole file, which also defines operators
        return _source_digest(value._defn.__code__.co_filename)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _described(value.co_consts)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple | list):
        return [_described(item) for item in value]
    return value.__name__ if isinstance(value, ModuleType) else value


@cache
def _source_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _say_not_kept() -> None:
    print(
        "The compiled code cannot be stored, so the next run will compile again. "
        "Set NUMBA_CACHE_DIR to a writable folder.",
        file=sys.stderr,
    )
