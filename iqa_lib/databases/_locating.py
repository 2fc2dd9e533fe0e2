"""Find files whatever their letter case and whichever folders enclose them."""

import os
import re
import unicodedata
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path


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
                self._by_name[_folded(name)].append(f"{parent}{os.sep}{name}")

    def matching(self, pattern: str) -> list[Path]:
        return sorted(
            Path(path) for name, paths in self._by_name.items() if fnmatchcase(name, pattern) for path in paths
        )

    def best(self, written: str, *, below: Path | None = None, depth: int = 1) -> list[str]:
        """The files that share the longest ending with a written path, of at least ``depth`` parts."""
        wanted, prefix = path_parts(written)[::-1], f"{below or self.root}{os.sep}".replace(os.sep * 2, os.sep)
        shared = {
            path: len(os.path.commonprefix([wanted, path_parts(path)[::-1]]))
            for path in (self._by_name.get(wanted[0], ()) if wanted else ())
            if path.startswith(prefix)
        }
        longest = max([depth, *shared.values()])
        return [path for path, count in shared.items() if count == longest]
