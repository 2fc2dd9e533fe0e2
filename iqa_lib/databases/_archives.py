"""Unpack an archive without letting it write outside its folder."""

import shutil
import subprocess
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path, PureWindowsPath
from typing import IO

from .._errors import IQAError


def rar_tool() -> str:
    """Python cannot unpack RAR; libarchive's tar can, and is `tar` on macOS and Windows."""
    tool = shutil.which("bsdtar") or (shutil.which("tar") if sys.platform in ("darwin", "win32") else None)
    if tool is None:
        raise IQAError(
            "Unpacking a .rar archive needs bsdtar. Install it (the package libarchive-tools) and try again."
        )
    return tool


def unpack(archive: Path, folder: Path) -> None:
    """Unpack plain files only. A file that is no archive is copied."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        if archive.suffix == ".zip":
            with zipfile.ZipFile(archive) as zipped:
                for entry in zipped.infolist():
                    if not entry.is_dir():
                        _write(zipped.open(entry), _inside(folder, entry.filename, archive))
        elif archive.suffix == ".rar":
            _unpack_as_tar_stream(archive, folder)
        else:
            shutil.copyfile(archive, folder / archive.name)
    except NotImplementedError as error:
        raise IQAError(f"{archive}: {error}. Unpack it with 7-Zip into the data folder.") from error
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError) as error:
        archive.unlink()
        raise IQAError(
            f"{archive.name}: the download is damaged or is not an archive ({error}). Fetch it again."
        ) from error


def _unpack_as_tar_stream(archive: Path, folder: Path) -> None:
    """bsdtar only converts; every file is written by us, under the same checks as a zip's."""
    command = [rar_tool(), "-cPf", "-", f"@{archive}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as converter:
        try:
            with tarfile.open(fileobj=converter.stdout, mode="r|") as stream:
                for entry in stream:
                    if entry.isfile() and (content := stream.extractfile(entry)):
                        _write(content, _inside(folder, entry.name, archive))
            converter.communicate()
        finally:
            converter.kill()
    if converter.returncode:
        raise tarfile.TarError("bsdtar cannot read it")


def _inside(folder: Path, name: str, archive: Path) -> Path:
    path = PureWindowsPath(name)  # knows both slashes, and drives
    if path.anchor or ".." in path.parts:
        archive.unlink()
        raise IQAError(f"{archive.name}: its entry {name!r} points outside the folder. Do not trust this source.")
    return folder.joinpath(*path.parts)


def _write(content: IO[bytes], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with content, path.open("wb") as file:
        shutil.copyfileobj(content, file)
