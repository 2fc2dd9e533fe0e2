"""Find files whatever their letter case and whichever folders enclose them."""

import filecmp
import os
import re
import unicodedata
from collections import defaultdict
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path

from ..._errors import IQAError
from ..images.formats import without_suffix

_TID = re.compile(r"tid[-_]?(2008|2013)")
_TID_FILES = re.compile(r"i\d\d(_\d\d_\d)?\.bmp|mos_with_names\.txt")


def _folded(name: str) -> str:
    """macOS stores an accented letter as two characters, and other systems as one."""
    return unicodedata.normalize("NFC", name).lower().replace(" ", "_")


def path_parts(path: str) -> list[str]:
    """Lower-case parts, from either kind of slash. "Part 1" and "Part_1" count as one name."""
    return [part for part in re.split(r"[\\/]", _folded(path)) if part not in ("", ".")]


class FileIndex:
    """The files below a folder, by name."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self._by_name: dict[str, list[str]] = defaultdict(list)
        visited = set()
        for parent, folders, files in os.walk(self.root, followlinks=True):
            if (real := os.path.realpath(parent)) in visited:
                folders.clear()
                continue
            visited.add(real)
            folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
            for name in files:
                self._by_name[_folded(name)].append(f"{parent.rstrip(os.sep)}{os.sep}{name}")

    def matching(self, pattern: str) -> list[Path]:
        return sorted(
            Path(path) for name, paths in self._by_name.items() if fnmatchcase(name, pattern) for path in paths
        )

    def image_suffixes(self, written: str) -> list[str]:
        """Those that the images of this name have."""
        return self._suffixes.get("".join(path_parts(written)[-1:]), [])

    @cached_property
    def _suffixes(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self._by_name:
            if (stem := without_suffix(name)) != name:
                found[stem].append(name.removeprefix(stem))
        return found

    def best(self, written: str, *, below: Path | None = None, depth: int = 1) -> list[str]:
        """The files that share the longest ending with a written path, of at least ``depth`` parts."""
        wanted = path_parts(written)[::-1]
        if not wanted or wanted[0] not in self._by_name:
            return []
        prefix = str(below or self.root).rstrip(os.sep) + os.sep
        shared = {
            path: len(os.path.commonprefix([wanted, path_parts(path)[::-1]]))
            for path in self._by_name[wanted[0]]
            if path.startswith(prefix)
        }
        longest = max([depth, *shared.values()])
        return [path for path, count in shared.items() if count == longest]


class DatabaseIndex(FileIndex):
    """For the public databases, whose lists give bare names: a name leads to one picture, or is an error.

    TID2008 and TID2013 have the same file names for other images, so only one ``tid_edition`` is looked at.
    """

    def __init__(self, root: Path, tid_edition: str = "2013") -> None:
        super().__init__(root)
        edition_of = cache(lambda folder: tid_edition_in(folder.removeprefix(str(self.root.parent))))
        for name in filter(_TID_FILES.fullmatch, self._by_name):
            paths = self._by_name[name]
            paths[:] = [path for path in paths if edition_of(path.rpartition(os.sep)[0]) in (None, tid_edition)]

    def best(self, written: str, *, below: Path | None = None, depth: int = 1) -> list[str]:
        found = super().best(written, below=below, depth=depth)
        for other in found[1:]:
            if not filecmp.cmp(found[0], other, shallow=False):
                raise IQAError(
                    f"{written} could be {found[0]} or {other}, which differ. Move the score file beside the right "
                    "one's folder, or take the other out of the data folder."
                )
        return found


def tid_edition_in(path: str) -> str | None:
    """The year in the innermost part of a path that names one edition of TID."""
    for part in path_parts(path)[::-1]:
        if len(years := set(_TID.findall(part))) == 1:
            return years.pop()
    return None
