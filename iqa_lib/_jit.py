"""One way to compile the hot loops."""

from collections.abc import Callable
from typing import Any

import numba

# Sums may be reordered, which lets loops vectorise. NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    return numba.njit(cache=True, nogil=True, fastmath=_REORDER, error_model="numpy")(function)
