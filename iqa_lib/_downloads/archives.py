"""Unpack an archive without letting it write outside its folder."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from .._errors import IQAError

_SEVEN_ZIP = ("x", "-y", "-p-", "-bso0", "-bsp0")
# What makes each program unpack quietly into the working folder, and never wait for a password.
_UNPACKING = {
    "bsdtar": ("-x", "--no-same-owner", "--no-same-permissions", "-f"),
    "unrar": ("x", "-y", "-p-", "-idq"),
    "unar": ("-quiet", "-force-overwrite", "-no-directory", "-no-recursion", "-password", "-"),
    "7z": _SEVEN_ZIP,
    "7zz": _SEVEN_ZIP,
}
_PROGRAMS = "bsdtar (the package libarchive-tools), unrar, unar or 7z"


class _Unreadable(Exception):
    """What a program said of an archive that it could not unpack."""


def unpacking_programs() -> dict[str, str]:
    """Python cannot unpack RAR. These programs may: the names and paths of those that are installed, best first."""
    found = {name: shutil.which(name) for name in _UNPACKING}
    if not found["bsdtar"] and sys.platform in ("darwin", "win32"):
        found["bsdtar"] = shutil.which("tar")
    return {name: str(Path(path).absolute()) for name, path in found.items() if path}


def require_rar_program() -> None:
    if not unpacking_programs():
        raise IQAError(f"Unpacking a .rar archive needs {_PROGRAMS}. Install one and try again.")


def unpack(archive: Path, folder: Path) -> None:
    """Unpack plain files only. A file that is no archive is copied. An archive that may be sound is kept."""
    folder.mkdir(parents=True, exist_ok=True)
    if archive.suffix == ".zip":
        _unpack_zip(archive, folder)
    elif archive.suffix == ".rar":
        _unpack_by_any_program(archive, folder, [])
    else:
        shutil.copyfile(archive, folder / archive.name)


def _unpack_zip(archive: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(archive) as zipped:
            _refuse_escapes(zipped.namelist(), archive)
            for entry in zipped.infolist():
                entry.filename = entry.filename.replace("\\", "/")  # as some programs on Windows write it
                zipped.extract(entry, folder)
    except RuntimeError as error:  # a method that Python lacks, such as Deflate64, or a password
        _unpack_by_any_program(archive, folder, [f"Python: {error}"])
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        archive.unlink()
        raise IQAError(
            f"{archive.name}: the download is damaged or is not an archive ({error}). Fetch it again."
        ) from error


def _unpack_by_any_program(archive: Path, folder: Path, reasons: list[str]) -> None:
    """Each program knows only part of the format, so a failure does not show that the archive is damaged."""
    for name, program in unpacking_programs().items():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            try:
                if name == "bsdtar":
                    _refuse_escapes(_run([program, "-tf"], archive, scratch).splitlines(), archive)
                _run([program, *_UNPACKING[name]], archive, scratch)
                return _move_plain_files(Path(scratch), folder)
            except _Unreadable as error:
                reasons.append(f"{name}: {error}")
    raise IQAError(
        f"{archive} could not be unpacked, and is kept ({'; '.join(reasons)}). Install another of {_PROGRAMS} and "
        "try again, or unpack it into the data folder by hand. If no program opens it, delete it and fetch it again."
    )


def _run(command: list[str], archive: Path, folder: str) -> str:
    command = [*command, str(archive.absolute())]
    result = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if result.returncode:
        raise _Unreadable(" ".join(result.stderr.split())[:200] or f"exit status {result.returncode}")
    return result.stdout


def _move_plain_files(source: Path, target: Path) -> None:
    everything = (Path(parent, name) for parent, _, names in os.walk(source) for name in names)
    files = [path for path in everything if path.is_file() and not path.is_symlink()]
    if not files:
        raise _Unreadable("it found no files")
    for path in files:
        moved = target / path.relative_to(source)
        moved.parent.mkdir(parents=True, exist_ok=True)
        path.replace(moved)


def _refuse_escapes(names: list[str], archive: Path) -> None:
    for name in names:
        path = PureWindowsPath(name)  # knows both slashes, and drives
        if path.anchor or ".." in path.parts:
            archive.unlink()
            raise IQAError(f"{archive.name}: its entry {name!r} points outside the folder. Do not trust this source.")
