"""A digest of a user's function and of all that it names, so that no edit meets the values of an earlier version."""

import dis
import inspect
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(function: Callable[..., Any], ignored: tuple[type, ...] = ()) -> str | None:
    """None if something that it names cannot be digested. Its values must then not be cached."""
    try:
        return joblib.hash(list(_parts(function, {}, ignored)))
    except Exception:  # pickling a user's object can fail in any way
        return None


def _parts(value: Any, seen: dict[int, Any], ignored: tuple[type, ...]) -> Iterator[Any]:
    if not isinstance(value, str | bytes | int | float | None):
        if id(value) in seen:
            return
        seen[id(value)] = value  # kept, so that no later object can take its id
    description, named = _described(value)
    yield description
    for each in named:
        if not isinstance(each, ignored):
            yield from _parts(each, seen, ignored)


def _described(value: Any) -> tuple[Any, list[Any]]:
    """What stands for the value itself, and the values that it leads to."""
    if isinstance(value, ModuleType):
        if _is_installed(value):
            return _release(value), []
        return value.__name__, [member for name, member in vars(value).items() if not name.startswith("__")]
    if isinstance(value, CodeType):
        return (value.co_code, value.co_names, value.co_varnames), list(value.co_consts)
    if isinstance(value, partial):
        return "partial", [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return "method", [value.__func__, value.__self__]
    if isinstance(value, dict):
        return len(value), [part for item in value.items() for part in item]
    if isinstance(value, list | tuple):
        return len(value), list(value)
    if isinstance(value, staticmethod | classmethod | property):
        return "member", [value.fget if isinstance(value, property) else value.__func__]
    if hasattr(value, "__wrapped__") and not isinstance(value, FunctionType):  # a cached or compiled function
        return "wrapped", [value.__wrapped__]
    if isinstance(value, FunctionType | type):
        return _described_definition(value)
    if _is_installed(inspect.getmodule(type(value))):
        return joblib.hash(value), []
    return "object", [type(value), vars(value)]


def _described_definition(value: FunctionType | type) -> tuple[Any, list[Any]]:
    module = inspect.getmodule(value)
    cells = getattr(value, "__closure__", None)
    closure = {name: cell.cell_contents for name, cell in zip(value.__code__.co_freevars, cells)} if cells else {}  # type: ignore[union-attr]
    if _is_installed(module):
        return (_release(module), value.__qualname__), list(closure.values())
    if isinstance(value, type):
        members = [member for member in vars(value).values() if not inspect.isgetsetdescriptor(member)]
        return value.__qualname__, [*value.__bases__, *members]
    names, scope = sorted(set(names_read(value.__code__))), value.__globals__ | closure
    named = [scope[name] for name in names if name in scope]
    imported = [sys.modules[name] for name in names if name in sys.modules]  # by an import inside the function
    return "function", [value.__code__, value.__defaults__, value.__kwdefaults__, *named, *imported]


def names_read(code: CodeType) -> Iterator[str]:
    """A list that is only appended to, as a log is, decides no value."""
    for instruction, following in pairwise(dis.get_instructions(code)):
        is_name = instruction.opname.startswith(("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME", "IMPORT_NAME"))
        if is_name and following.argval != "append":
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_read(constant)


def _is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    is_ours = module.__name__.partition(".")[0] == __name__.partition(".")[0]
    file = getattr(module, "__file__", None)
    return is_ours or file is None or any(Path(file).is_relative_to(folder) for folder in INSTALLED)


def _release(module: Any) -> tuple[str, str]:
    package = sys.modules.get(module.__name__.partition(".")[0])
    return module.__name__, str(getattr(package, "__version__", ""))
