"""A user's function as a metric."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import numpy as np

from .._errors import IQAError
from .._types import Array, Pixels
from ..images._reading import public_form
from ._metric import Metric


def own_metric(
    name: str,
    function: Callable[..., Any],
    higher_is_better: bool | None,
    needs_reference: bool | None,
    min_size: int = 1,
    version: int | None = None,
) -> Metric:
    keys: list[Any] = []  # of the first dictionary that it returns

    @wraps(function, updated=())
    def on_pixels(*planes: Pixels, **options: Any) -> Array:
        result = function(*(public_form(plane).copy() for plane in planes), **options)
        if isinstance(result, Mapping):
            keys[:] = keys or result
            if set(result) != set(keys):
                raise IQAError(f"{name} returned the keys {list(result)}, and before that {keys}. Give the same ones.")
            result = [result[key] for key in keys]
        return _as_numbers(result, name)

    return Metric(
        name,
        on_pixels,
        higher_is_better is not False,
        "",
        min_size,
        "yours",
        _takes_two_images(function) if needs_reference is None else needs_reference,
        color=True,
        version=version,
        _is_users=True,
        _direction_is_assumed=higher_is_better is None,
    )


def name_of(function: Callable[..., Any]) -> str:
    named = getattr(function, "func", function)  # a partial has no name of its own
    return re.sub(r"[^a-z0-9_]", "", getattr(named, "__name__", type(named).__name__).lower()) or "function"


def _takes_two_images(function: Callable[..., Any]) -> bool:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # some compiled functions have no signature
        return False
    positional = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
    return sum(one.kind in positional and one.default is one.empty for one in parameters) > 1


def _as_numbers(result: Any, name: str) -> Array:
    try:
        values = np.asarray(result, dtype=float).flatten()  # a copy, since the function may fill one array again
    except (TypeError, ValueError):
        values = np.empty(0)
    if result is None or not values.size:
        raise IQAError(f"{name} returned {result!r:.60}. It must return a number, or one flat list of numbers.")
    return values
