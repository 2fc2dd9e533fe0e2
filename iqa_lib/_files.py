"""Where things are kept, and how they are written without ever leaving half a file."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from ._errors import IQAError

_PACKAGE = Path(__file__).parent


def bundled(relative: str) -> Path:
    """A part of the checkout (notebooks, manual, published and committed results), or the wheel's copy of it."""
    copy = _PACKAGE / "_bundled" / relative
    return copy if copy.exists() else _PACKAGE.parent / relative


def _project_folder() -> Path:
    """The working folder, or the checkout above it when JupyterLab started the kernel in notebooks/."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" and (here.parent / "pyproject.toml").exists() else here


def data_folder(root: str | os.PathLike[str] | None = None) -> Path:
    return Path(str(root or os.environ.get("IQA_DATA") or _project_folder() / "data" / "raw")).expanduser()


def results_folder(out: str | os.PathLike[str] | None = None) -> Path:
    # papermill hands over a folder named 2024 as a number.
    return Path(str(out or os.environ.get("IQA_OUT") or _project_folder() / "figures")).expanduser()


def cache_folder() -> Path:
    return Path(os.environ.get("IQA_CACHE") or platformdirs.user_cache_dir("iqa-lib")).expanduser().absolute()


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:80]}.{uuid.uuid4().hex[:12]}.partial")


def write_atomically(path: str | os.PathLike[str], content: bytes | str, *, durable: bool = False) -> None:
    """Replace the file in one step. A durable write has reached the disk on return."""
    path = Path(path)
    partial = _beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise IQAError(f"{path}: cannot be written ({error.strerror}). Free it, or choose another place.") from error


@contextmanager
def staged_folder(target: Path) -> Iterator[Path]:
    """A scratch folder that takes the target's place if the block ends well, and vanishes if not."""
    staging, previous = _beside(target), _beside(target)
    staging.mkdir(parents=True)
    try:
        yield staging
        if target.exists():
            target.rename(previous)
        staging.rename(target)
    finally:
        if previous.exists() and not target.exists():
            previous.rename(target)
        shutil.rmtree(staging, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
