"""Two habits of every notebook: sizes are set once, and a plain version is held against the library."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from .._errors import IQAError
from .._types import Array


def run_sizes(quick: bool, demo: bool, /, **choices: tuple[Any, Any, Any]) -> SimpleNamespace:
    """Pick each size from its values for a full run, a run on simulated scores, and a quick run.

    Examples
    --------
    >>> run_sizes(False, True, splits=(1000, 50, 4)).splits
    50
    """
    column = 2 if quick else int(demo)
    return SimpleNamespace(**{name: values[column] for name, values in choices.items()})


def check(by_hand: Array | float, library: Array | float, *, tolerance: float = 1e-6) -> None:
    """Say that a plain version gives the library's values, or raise an error if it does not.

    Examples
    --------
    >>> check(0.1 + 0.2, 0.3)
    By hand: 0.3. The library: 0.3. They agree.
    """
    ours, theirs = np.asarray(by_hand, dtype=float), np.asarray(library, dtype=float)
    shown = [
        ", ".join(f"{value:.4g}" for value in values.flat[:4]) + (" and more" if values.size > 4 else "")
        for values in (ours, theirs)
    ]
    both = "By hand: {}. The library: {}.".format(*shown)
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=tolerance):
        raise IQAError(f"{both} They differ by more than {tolerance:g}. If your change was meant, delete this check.")
    print(both, "They agree." if shown[0] == shown[1] else f"They agree to within {tolerance:g}.")
