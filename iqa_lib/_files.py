"""Where things are kept, and how they are written without ever leaving half a file."""

import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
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


def _rename(source: Path, target: Path) -> None:
    """Windows refuses while any program has the file open, and a virus scanner has it for a moment."""
    for pause in 0.02, 0.1, 0.3:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _keep(finished: Path, target: Path, error: OSError) -> IQAError:
    """Give work that cannot take the target's place a name of its own. Returns the error that says so."""
    # A prefix, so that a kept run's claims are not joined to the ledger beside those of the old one.
    names = (target.with_name(f"kept-{number}-{target.name}") for number in count(1))
    with suppress(OSError):
        finished = finished.rename(next(name for name in names if not name.exists()))
    return IQAError(
        f"{target}: cannot be replaced ({error.strerror}), perhaps because a program such as Excel has a file open. "
        f"The new version is kept as {finished}. Close that program, and put the new version in its place."
    )


def remove_kept(path: Path) -> None:
    """Drop the kept versions of a file that is about to be written anew from its sources."""
    for kept in path.parent.glob(f"kept-[0-9]*-{path.name}"):
        with suppress(OSError):
            kept.unlink()


def write_atomically(path: str | os.PathLike[str], content: bytes | str, *, durable: bool = False) -> None:
    """Replace the file in one step. If that is refused, the content is kept beside it, and the error says where.

    A durable write is for the running record of a study. It has reached the disk on return, and leaves no second
    copy, whose votes would count twice.
    """
    path = Path(path)
    partial = _beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as cleanup:
            cleanup.callback(partial.unlink, missing_ok=True)
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            try:
                _rename(partial, path)
            except PermissionError as error:
                if durable:
                    raise
                cleanup.pop_all()
                raise _keep(partial, path, error) from error
    except OSError as error:
        raise IQAError(f"{path}: cannot be written ({error.strerror}). Free it, or choose another place.") from error


def require_writable(folder: Path) -> None:
    """Find out before a long run, and make nothing."""
    nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise IQAError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder for the results."
        ) from None


@contextmanager
def staged_folder(target: Path) -> Iterator[Path]:
    """A scratch folder that takes the target's place if the block ends well, and vanishes if not.

    If the target cannot be replaced, the folder is kept beside it, and the error says where.
    """
    staging, previous = _beside(target), _beside(target)
    staging.mkdir(parents=True)
    try:
        yield staging
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    try:
        if target.exists():
            _rename(target, previous)
        _rename(staging, target)
    except OSError as error:
        raise _keep(staging, target, error) from error
    finally:
        if target.exists():
            shutil.rmtree(previous, ignore_errors=True)
        elif previous.exists():
            with suppress(OSError):
                _rename(previous, target)
