"""One way to compile the hot loops."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import event

from ._kernel_cache import KernelCache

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
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function, _OPTIONS)
    return dispatcher


class _FirstCompilation(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._done = action, False

    def on_start(self, event: object) -> None:
        if not self._done:
            self._done = True
            self._action()

    def on_end(self, event: object) -> None:
        pass


def on_first_compilation(action: Callable[[], None]) -> AbstractContextManager[Any]:
    """Within this block, call the action once if a kernel has to be compiled."""
    return event.install_listener("numba:compile", _FirstCompilation(action))
