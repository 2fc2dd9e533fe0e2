"""Which data files a user's function reads, since an edit to one of those changes its values too."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from .fingerprints import INSTALLED

_opened: ContextVar[list[tuple[Any, ...]] | None] = ContextVar("opened", default=None)


@contextmanager
def files_read() -> Iterator[list[tuple[str, int, int]]]:
    """A list that holds, afterwards, the path, size and time of each file that was opened for reading alone."""
    _listen()
    opened: list[tuple[Any, ...]] = []
    found: list[tuple[str, int, int]] = []
    token = _opened.set(opened)
    try:
        yield found
    finally:
        _opened.reset(token)
    named = [(Path(os.fsdecode(file)).absolute(), flags) for file, _, flags in opened if not isinstance(file, int)]
    written = {path for path, flags in named if flags & (os.O_WRONLY | os.O_RDWR)}  # a log decides no value
    for path in sorted({path for path, _ in named} - written):
        is_code = path.suffix in (".py", ".pyc") or any(map(path.is_relative_to, INSTALLED))
        if not is_code and path.is_file():
            found.append((str(path), path.stat().st_size, path.stat().st_mtime_ns))


@cache
def _listen() -> None:
    """Once, because Python cannot remove an audit hook."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get()) is not None:
            opened.append(arguments)

    sys.addaudithook(note)
