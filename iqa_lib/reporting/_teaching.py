"""Habits of every notebook: a plain version is held against the library, and an exercise against its answer."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._errors import IQAError
from .._types import Array


def run_sizes(quick: bool, demo: bool, /, **choices: tuple[Any, Any, Any]) -> SimpleNamespace:
    """Pick each size from its values for a full run, a run on simulated scores, and a quick run.

    Parameters
    ----------
    quick, demo
        Which kind of run this is. A quick run on the demo counts as quick.
    **choices
        The three values of each size.

    Returns
    -------
    SimpleNamespace
        The chosen values, by name.

    Examples
    --------
    >>> run_sizes(False, True, splits=(1000, 50, 4)).splits
    50
    """
    column = 2 if quick else int(demo)
    return SimpleNamespace(**{name: values[column] for name, values in choices.items()})


def check(by_hand: Array | float, library: Array | float, *, tolerance: float = 1e-6) -> None:
    """Say that a plain version gives the library's values, or raise an error if it does not.

    Parameters
    ----------
    by_hand, library
        Numbers, or arrays of one shape.
    tolerance
        The largest difference that still counts as agreement.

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
        fault = f"They differ by more than {tolerance:g}"
        if ours.shape != theirs.shape:
            fault = f"Their shapes differ: {ours.shape} and {theirs.shape}"
        raise IQAError(
            f"{both} {fault}. Cells that call the library will not see your change, even without this check. "
            "To measure the rated images in your own way, use register_metric. That needs the images themselves "
            '(`iqa data list` says how to get them), or level = "demo".'
        )
    print(both, "They agree." if shown[0] == shown[1] else f"They agree to within {tolerance:g}.")


def check_answer(answer: Callable[[], Any], expected: Any, *, tolerance: float = 1e-6) -> None:
    """Tell a student whether an exercise is right. It never raises, so "Run All" goes on.

    Parameters
    ----------
    answer
        A function that gives the student's answer. None or ``...`` means that there is none yet.
    expected
        A number, an array, or anything else that can be compared for equality.
    tolerance
        For numbers.

    Examples
    --------
    >>> check_answer(lambda: 0.1 + 0.2, 0.3)
    Right.
    >>> check_answer(lambda: ..., 0.3)
    Not yet answered.
    """
    try:
        given = answer()
        if given is None or given is ...:
            print("Not yet answered.")
        elif _is_same(given, expected, tolerance):
            print("Right.")
        else:
            print(f"Not right yet: your answer is {np.array2string(np.asarray(given), precision=4, threshold=8)}.")
    except Exception as error:  # a student's code can fail in any way
        print(f"Not yet answered: {type(error).__name__}: {error}")


def _is_same(given: Any, expected: Any, tolerance: float) -> bool:
    ours, theirs = np.asarray(given), np.asarray(expected)
    if ours.dtype.kind in "iuf" and theirs.dtype.kind in "iuf":
        return ours.shape == theirs.shape and bool(np.allclose(ours, theirs, rtol=0, atol=tolerance))
    return np.array_equal(ours, theirs)
