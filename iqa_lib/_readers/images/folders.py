"""Find the images below a folder."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ..._errors import IQAError, warn
from ..._types import PathLike
from .formats import format_in_folder, not_read


def find_images(folder: PathLike) -> Iterator[Path]:
    """The image files below a folder that can be read, with a warning for each of the others."""
    for path, unread_format in walk_images(folder):
        if unread_format:
            warn(f"{not_read(str(path), unread_format)} It was left out.")
        elif path.suffix.lower() == ".npy":  # beside pictures to show or learn from, it is seldom one of them
            warn(f"{path}: is an array, and was left out. If it is one of the pictures, save it as PNG.")
        else:
            yield path


def walk_images(folder: PathLike, on_error: Callable[[str], None] | None = None) -> Iterator[tuple[Path, str]]:
    """Each image below a folder in order of name, with its format if that is not read. Hidden ones are left out."""

    def refuse(error: OSError) -> None:
        message = f"{error.filename}: cannot be listed ({error.strerror}). Check the path and its permissions."
        if on_error is None:
            raise IQAError(message)
        on_error(message)

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        for link in filter(Path.is_symlink, (Path(parent, name) for name in folders)):
            warn(f"{link}: is a link to a folder, and was not searched. To use its images, give it by name.")
        here = Path(parent)
        for name in sorted(files):
            path = here / name
            if not name.startswith(".") and (unread_format := format_in_folder(path)) is not None:
                yield path, unread_format
