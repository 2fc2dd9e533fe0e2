"""One way to compile the hot loops."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from .disk_cache import KernelCache

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, which lets loops vectorise. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # A kernel that is called, not inlined, rounds differently when fresh than when loaded from the cache.
    "forceinline": True,
    "no_cfunc_wrapper": True,  # only a kernel that is passed as an argument would need one
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    with _compiling():
        dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function, _OPTIONS)
    dispatcher.compile = _compiling()(dispatcher.compile)
    return dispatcher


@contextmanager
def _compiling() -> Iterator[None]:
    """Set NUMBA_DISABLE_JIT aside for our kernels alone. As plain Python, their sums of bytes would overflow."""
    config: Any = numba.config
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


class _Announcer(event.Listener):
    said = False

    def on_start(self, event: object) -> None:
        if not self.said:
            self.said = True
            print("Compiling for this machine. That can take a minute, and happens only once.", file=sys.stderr)

    def on_end(self, event: object) -> None:
        pass


def announcing_compilation() -> AbstractContextManager[Any]:
    """Within this block, say so if the wait is for the compiler."""
    return event.install_listener("numba:compile", _Announcer())
