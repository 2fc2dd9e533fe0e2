"""Signs that a folder holds a data set's degraded inputs, and its neighbour the references."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from .._text import folded
from .names import REFERENCE_WORDS, is_like_inputs, is_like_references, words_of


def references_beside(folder: Path) -> str:
    """The name of a neighbour with as many entries that, unlike this folder, is named like one of references."""
    if is_like_references(folder.name):
        return ""
    with suppress(OSError):
        for other in sorted(folder.parent.glob("*/")):
            is_marked = not REFERENCE_WORDS.isdisjoint(words_of(folded(other.name)))
            is_counterpart = is_like_references(other.name) and is_like_inputs(folder.name)  # high may be a quality
            if (is_marked or is_counterpart) and _count(other) == _count(folder):
                return other.name
    return ""


def unused_neighbour(used: set[str], unused: list[str]) -> tuple[str, str] | None:
    """Whatever their names: the one folder that served, and a neighbour with as many images, of which none did."""
    folders = set(map(os.path.dirname, used))
    if len(folders) == 1:
        [taken] = folders
        for other, count in Counter(map(os.path.dirname, unused)).items():
            if other != taken and Path(other).parent == Path(taken).parent and count == len(used):
                return taken, other
    return None


def _count(folder: Path) -> int:
    return sum(not path.name.startswith(".") for path in folder.iterdir())
