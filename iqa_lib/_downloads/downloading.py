"""Download one file over a connection that may break."""

import hashlib
import re
import sys
import time
import zipfile
import zlib
from pathlib import Path

import requests
import urllib3
from tqdm import tqdm

from .._errors import IQAError
from .._version import __version__

# Zenodo is reported to refuse the default agent. Ranges count bytes as they are sent, so ask for no compression.
_HEADERS = {"User-Agent": f"iqa-lib/{__version__}", "Accept-Encoding": "identity"}
_TIMEOUT = 60  # seconds of silence
_PAUSES = (1, 2, 4)  # seconds before each new try; a try that gets further than any before starts them afresh
_PASSING = {408, 429, 500, 502, 503, 504}
_BINARY = {".zip", ".rar", ".xlsx"}


class _Interrupted(Exception):
    """A failure that another try may get past."""

    def __init__(self, cause: str, least_pause: int = 0) -> None:
        super().__init__(cause)
        self.least_pause = least_pause


def download(url: str, path: Path, sha256: str | None = None) -> None:
    """Make `path` the file at the address, unless it is there. What arrives is kept, and a later call resumes."""
    if path.is_file() and not _fault(path, path.suffix, sha256):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial, edition = (path.with_name(f"{path.name}.{suffix}") for suffix in ("partial", "edition"))
    try:
        _persist(url, partial, edition)
    except (_Interrupted, requests.RequestException) as error:
        resuming = f" It will resume after {_size(partial) / 1e6:.1f} MB." if _size(partial) else ""
        raise IQAError(
            f"{url}: the download failed ({error}). Try again, or put the file in {path.parent} by hand.{resuming}"
        ) from error
    edition.unlink(missing_ok=True)
    if fault := _fault(partial, path.suffix, sha256):
        partial.unlink()
        raise IQAError(f"{url}: {fault}. Try again or from another source, or put the file in {path.parent} by hand.")
    partial.replace(path)


def _persist(url: str, partial: Path, edition: Path) -> None:
    furthest, failures = _size(partial), 0
    while True:
        try:
            return _receive(url, partial, edition)
        except _Interrupted as error:
            if _size(partial) > furthest:
                furthest, failures = _size(partial), 0
            if failures == len(_PAUSES):
                raise
            pause, failures = max(_PAUSES[failures], error.least_pause), failures + 1
            print(f"{url}: {error}. Trying again in {pause} s.", file=sys.stderr)
            time.sleep(pause)


def _receive(url: str, partial: Path, edition: Path) -> None:
    """Add the rest to the partial file, or start it anew if the server has another edition or cannot resume."""
    start, headers = _size(partial), dict(_HEADERS)
    if start:
        headers["Range"] = f"bytes={start}-"
        if _size(edition):
            headers["If-Range"] = edition.read_text("latin-1")
    try:
        with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT) as response:
            status, sent = response.status_code, response.headers.get("Content-Range", "")
            if status == 416 and sent == f"bytes */{start}":
                return
            if status == 416 or (status == 206 and not sent.startswith(f"bytes {start}-")):
                partial.unlink(missing_ok=True)
                raise _Interrupted("the server cannot resume")
            if status in _PASSING:
                asked = response.headers.get("Retry-After", "")
                raise _Interrupted(f"HTTP {status}", min(int(asked), _TIMEOUT) if asked.isdecimal() else 0)
            if status not in (200, 206):
                raise requests.HTTPError(f"HTTP {status}")
            _write(response, partial, edition, start if status == 206 else 0)
    except requests.exceptions.SSLError as error:
        raise requests.RequestException(f"no secure connection: {_root_cause(error)}") from error
    except (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError) as error:
        raise _Interrupted(_root_cause(error)) from error


def _write(response: requests.Response, partial: Path, edition: Path, start: int) -> None:
    headers = response.headers
    stated = re.search(r"(?:^|/)(\d+)$", headers.get("Content-Range") or headers.get("Content-Length", ""))
    total = int(stated[1]) if stated and "Content-Encoding" not in headers else None
    chunk = response.raw.read1(2**20, decode_content=True)
    if not start and _size(partial) and chunk.lstrip().startswith(b"<"):
        raise requests.RequestException("the server sent a web page")  # which must not replace what has arrived
    bar = tqdm(desc=partial.stem, initial=start, total=total, unit="B", unit_scale=True)
    with bar, partial.open("ab" if start else "wb") as file:
        if not start:
            tag = headers.get("ETag", "")
            edition.write_text(tag if tag.startswith('"') else headers.get("Last-Modified", ""), "latin-1")
        while chunk:
            bar.update(file.write(chunk))
            chunk = response.raw.read1(2**20, decode_content=True)
    if total is not None and _size(partial) < total:
        raise _Interrupted("the connection broke")


def _root_cause(error: BaseException) -> str:
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    if isinstance(error, TimeoutError):
        return f"no answer in {_TIMEOUT} s"
    return getattr(error, "strerror", None) or "the connection broke"


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _is_text(start: bytes) -> bool:
    """Every archive has control characters among its first bytes."""
    return not re.search(rb"[\x00-\x08]", start[:512])


def _fault(path: Path, suffix: str, sha256: str | None) -> str | None:
    """Why this cannot be the file that was asked for."""
    with path.open("rb") as file:
        if sha256:
            matches = hashlib.file_digest(file, "sha256").hexdigest() == sha256
            return None if matches else "the file does not have the expected SHA-256 digest"
        if suffix in _BINARY and _is_text(file.read(512)):
            return f"the download is damaged: it is a web page, a message or empty, and not a {suffix} file"
    if suffix == ".xlsx" and not _is_sound_zip(path):
        return "the download is damaged: it is not a whole workbook"
    return None


def _is_sound_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as zipped:
            return zipped.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False
