"""Habits of every notebook: a plain version is held against the library, and an exercise against its answer."""

import json
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._errors import IQAError, unknown
from .._files import bundled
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
    agree, words = comparison(by_hand, library, tolerance)
    if not agree:
        raise IQAError(
            f"{words} Cells that call the library will not see your change. Pass your function in place of the "
            "metric's name. That needs the images themselves, and `iqa data list` says how to get them."
        )
    print(words)


def comparison(by_hand: Array | float, library: Array | float, tolerance: float) -> tuple[bool, str]:
    ours, theirs = np.asarray(by_hand, dtype=float), np.asarray(library, dtype=float)
    shown = [
        ", ".join(f"{value:.4g}" for value in values.flat[:4]) + (" and more" if values.size > 4 else "")
        for values in (ours, theirs)
    ]
    both = "By hand: {}. The library: {}.".format(*shown)
    if ours.shape != theirs.shape:
        return False, f"{both} Their shapes differ: {ours.shape} and {theirs.shape}."
    if not np.allclose(ours, theirs, rtol=0, atol=tolerance):
        return False, f"{both} They differ by more than {tolerance:g}."
    return True, f"{both} They agree." if shown[0] == shown[1] else f"{both} They agree to within {tolerance:g}."


def check_answer(
    answer: Callable[[], Any], expected: Any = None, *, tolerance: float = 1e-6, hint: str = "", exercise: str = ""
) -> None:
    """Tell a student whether an exercise is right. It never raises over their answer, so "Run All" goes on.

    Parameters
    ----------
    answer
        A function that gives the student's answer. None or ``...`` means that there is none yet.
    expected
        A number, an array, or anything else that can be compared for equality.
    tolerance
        For numbers.
    hint
        What to say after a wrong answer.
    exercise
        Instead of those three, a row of ``data/exercises.json``, so that the page does not show them.

    Examples
    --------
    >>> check_answer(lambda: 0.1 + 0.2, 0.3)
    Right.
    >>> check_answer(lambda: ..., exercise="00.1")
    Not yet answered.
    """
    if exercise:
        stored = json.loads(bundled("data/exercises.json").read_text(encoding="utf-8"))
        if exercise not in stored:
            raise unknown("exercise", exercise, stored)
        expected, tolerance, hint = (stored[exercise][part] for part in ("answer", "tolerance", "hint"))
    try:
        given = answer()
        if given is None or given is ...:
            print("Not yet answered.")
        elif _is_same(given, expected, tolerance):
            print("Right.")
        else:
            shown = np.array2string(np.asarray(given), precision=4, threshold=8)
            print(f"Not right yet: your answer is {shown}.", f"Hint: {hint}" if hint else "")
    except Exception as error:  # a student's code can fail in any way
        print(f"Your answer gives an error. {type(error).__name__}: {error}")


def _is_same(given: Any, expected: Any, tolerance: float) -> bool:
    ours, theirs = np.asarray(given), np.asarray(expected)
    if ours.dtype.kind in "iuf" and theirs.dtype.kind in "iuf":
        return ours.shape == theirs.shape and bool(np.allclose(ours, theirs, rtol=0, atol=tolerance))
    return np.array_equal(ours, theirs)
