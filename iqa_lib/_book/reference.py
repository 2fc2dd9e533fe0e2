"""A page for each public module, from its ``__all__`` and its docstrings."""

import inspect
import pkgutil
import re
from importlib import import_module
from typing import Any


def reference_pages() -> dict[str, str]:
    """reStructuredText, by the module's name."""
    folders = import_module("iqa_lib").__path__
    inner = [f"iqa_lib.{found.name}" for found in pkgutil.iter_modules(folders) if found.name[0] != "_"]
    return {name: _page(name) for name in ["iqa_lib", *inner] if import_module(name).__all__}


def _page(name: str) -> str:
    module = import_module(name)
    members = {member: getattr(module, member) for member in sorted(module.__all__, key=str.lower)}
    rows = [f"* - :py:obj:`{member}`\n     - {_summary(value)}" for member, value in members.items()]
    parts = [f"{name}\n{'=' * len(name)}", f".. automodule:: {name}"]
    parts.append("\n   ".join([".. list-table::\n", *rows]))
    return "\n\n".join([*parts, *(_entry(member, value) for member, value in members.items())]) + "\n"


def _summary(value: object) -> str:
    """The docstring's first paragraph. autosummary would cut it off at "Eq." or "et al." instead."""
    text = (inspect.getdoc(value) or "") if callable(value) else "A constant."
    return re.sub(r" \[\d+\]_", "", " ".join(text.partition("\n\n")[0].split()))


def _entry(name: str, value: object) -> str:
    if inspect.isclass(value):
        # Methods of our own private base classes are shown, and scikit-learn's are not.
        foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("iqa_lib")]
        options = [":members:", ":undoc-members:", f":inherited-members: {', '.join(foreign)}"]
        routing = [member for member in dir(value) if member.startswith("set_") and member.endswith("_request")]
        if routing:
            options.append(f":exclude-members: {', '.join(routing)}")
        return "\n   ".join([f".. autoclass:: {name}", *options])
    if callable(value):
        return f".. autofunction:: {name}"
    # A constant has no docstring of its own, and autodoc would show its type's.
    shown = list(value) if isinstance(value, dict) else value
    return f".. py:data:: {name}\n\n   {'Its keys are' if isinstance(value, dict) else 'Is'} ``{shown!r}``."


def setup(app: Any) -> None:
    """Sphinx calls this, as the module is one of its extensions."""
    app.connect("autodoc-process-docstring", _separate_citations)


def _separate_citations(app: Any, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Every docstring numbers its references from [1], and a page holds many docstrings."""
    for index, line in enumerate(lines):
        line = re.sub(r"(?<=\] )(?=[A-Z]\. )", r"\\", line)  # else an author's initial starts a lettered list
        line = re.sub(r"\[(\d+)\]_", rf"[#{name}-\1]_", line)
        lines[index] = re.sub(r"\.\. \[(\d+)\]", rf".. [#{name}-\1]", line)
