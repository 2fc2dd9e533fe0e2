"""A notebook's parameters, checked by name. papermill hands most values over as text."""

import ast
import numbers
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from .._errors import IQAError, unknown
from .._readers.databases.sources import get_source
from .._runs.levels import LEVELS
from ..databases._demo import DEMOS

_INJECTED = "# Parameters\n"  # papermill's cell begins so
_UNSET = ("none", "null", "")


def check_parameters(namespace: dict[str, Any], **kinds: str | Collection[Any]) -> None:
    """Check a notebook's parameters, and turn text such as "false" or "live,csiq" into what it means.

    Parameters
    ----------
    namespace
        The notebook's ``globals()``, which are changed in place. Those that every notebook has need not be named.
    **kinds
        For each other parameter, the values that it allows, or its kind: "flag", "count" (from 1), "whole" (from 0),
        "number" (from 0), "path" (which must exist), "database", or "list" (names joined by commas).

    Examples
    --------
    >>> given = {"quick": "false", "metrics": "psnr,ssim:luma=studio,downsample=true"}
    >>> check_parameters(given, metrics="list")
    >>> given
    {'quick': False, 'metrics': ['psnr', 'ssim:luma=studio,downsample=true']}
    """
    kinds = _COMMON | kinds
    _refuse_unknown(namespace.get("In", []))
    for name, kind in kinds.items():
        if name in namespace:
            namespace[name] = checked(name, namespace[name], kind)


def checked(name: str, value: Any, kind: str | Collection[Any]) -> Any:
    is_unset = value is None or (isinstance(value, str) and value.strip().lower() in _UNSET)
    if not isinstance(kind, str):
        if (value := None if is_unset else value) not in kind:
            raise unknown(f"value of the parameter {name}:", value, kind)
        return value
    if kind not in _KINDS:
        raise unknown("kind of parameter", kind, _KINDS)
    read, wanted, may_be_unset = _KINDS[kind]
    if is_unset and may_be_unset:
        return None
    try:
        return read(value)
    except IQAError as error:
        raise IQAError(f"The parameter {name}: {error}") from None
    except (ValueError, TypeError, KeyError, SyntaxError):
        raise IQAError(f"The parameter {name} is {value!r}. Give {wanted}.") from None


def _refuse_unknown(history: list[str]) -> None:
    """papermill only warns of a name that the notebook does not have, and runs on with the default."""
    for position, cell in enumerate(history):
        if cell.startswith(_INJECTED):
            known = {name for earlier in history[:position] for name in re.findall(r"^(\w+) *[=:]", earlier, re.M)}
            for name in sorted(set(re.findall(r"^(\w+) = ", cell, re.M)) - known):
                raise unknown("parameter", name, sorted(known))


def _flag(value: Any) -> bool:
    return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}[str(value).strip().lower()]


def _at_least(least: int, kind: type) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        number = float(value) if isinstance(value, str) else value
        if isinstance(number, bool) or not isinstance(number, numbers.Real) or not least <= float(number) < 2**63:
            raise ValueError
        if kind(number) != number:
            raise ValueError
        return kind(number)

    return read


def _workers(value: Any) -> int:
    return -1 if str(value) == "-1" else _at_least(1, int)(value)


def _path(value: Any) -> Any:
    """A picture may also be given as an array."""
    if not isinstance(value, str | int | Path):
        return value
    path = Path(str(value)).expanduser()
    if not path.exists() and not any(mark in str(path) for mark in "*?"):
        raise IQAError(f"{value}: no such file or folder. Check the path.")
    return str(path)


def _database(value: Any) -> Any:
    if str(value).lower() in DEMOS:
        return str(value).lower()
    if Path(value).suffix or len(Path(value).parts) > 1:
        return _path(value)
    return get_source(value, also=(*DEMOS, "the path of a CSV file")).name


def _list(value: Any) -> list[Any]:
    if not isinstance(value, str):
        return [value] if callable(value) else list(value)
    if value.lstrip().startswith("["):
        return list(ast.literal_eval(value.strip()))
    # A comma before an option belongs to the metric, as in ssim:luma=studio,downsample=true.
    return [name.strip() for name in re.split(r",(?!\s*\w+=)", value) if name.strip()]


# How each kind is read, what to give instead, and whether it may be None.
_KINDS: dict[str, tuple[Callable[[Any], Any], str, bool]] = {
    "flag": (_flag, "True or False", False),
    "count": (_at_least(1, int), "a whole number from 1, or None", True),
    "whole": (_at_least(0, int), "a whole number from 0", False),
    "number": (_at_least(0, float), "a number from 0", False),
    "workers": (_workers, "a number of cores, or -1 for all", False),
    "path": (_path, "a path", True),
    "database": (_database, "a database's name, or the path of a CSV file", True),
    "list": (_list, "names joined by commas", True),
}
_COMMON: dict[str, str | Collection[Any]] = {"quick": "flag", "all_repeats": "flag", "seed": "whole"}
_COMMON |= {"workers": "workers", "level": (None, *LEVELS), "image": "path", "data_dir": "path"}
