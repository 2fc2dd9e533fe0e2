"""Turn an image file into its stored values, with the decoder that its first bytes call for."""

import io
import os
from pathlib import Path
from typing import IO

from PIL import UnidentifiedImageError

from ..._errors import IQAError
from ..._types import PathLike
from .arrays import decode_npy
from .deep import decode_deep_jpeg, decode_heif
from .formats import FORMATS_READ, HEAD, TIFF_SIGNATURES, not_read, unread_by_content, unread_by_name
from .jpeg_xl import JPEG_XL_SIGNATURES, decode_jpeg_xl
from .pillow import DECODING_ERRORS, corrupt, decode_with_pillow
from .stored import SizeLimit, Stored

_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")


def decode_file(source: PathLike | IO[bytes], limit: SizeLimit) -> Stored:
    name = limit.name
    try:
        with _opened(source, name) as file:
            return _decode(file, limit)
    except IQAError:
        raise
    except FileNotFoundError:
        raise IQAError(f"{name}: no such file. Check the path.") from None
    except PermissionError:
        raise IQAError(f"{name}: permission denied. Make the file readable.") from None
    except UnidentifiedImageError:
        if kind := unread_by_name(name):
            raise not_read(name, kind) from None
        raise IQAError(f"{name}: not an image, or a damaged one. Give a file in one of {FORMATS_READ}.") from None
    except DECODING_ERRORS as error:
        raise corrupt(name, error) from error


def in_memory(file: IO[bytes], name: str) -> io.BytesIO:
    """A copy of a whole open file, which can be read again and again."""
    if isinstance(file, io.TextIOBase):
        raise IQAError(f"{name}: is open as text. Open it with mode 'rb'.")
    try:
        if isinstance(file, io.BytesIO):
            content = file.getvalue()
        else:
            if hasattr(file, "seekable") and file.seekable():
                file.seek(0)
            content = file.read()
    except (OSError, ValueError) as error:
        raise IQAError(f"{name}: cannot be read ({error}). Give a file that is open with mode 'rb'.") from error
    copy = io.BytesIO(content)
    copy.name = name
    return copy


def _opened(source: PathLike | IO[bytes], name: str) -> IO[bytes]:
    if not isinstance(source, str | os.PathLike):
        return in_memory(source, name)
    if Path(source).is_dir():
        raise IQAError(f"{name}: this is a folder. Give an image file.")
    if (file := Path(source).open("rb")).seekable():  # noqa: SIM115
        return file
    with file:  # a pipe
        return in_memory(file, name)


def _decode(file: IO[bytes], limit: SizeLimit) -> Stored:
    head = file.read(HEAD)
    file.seek(0)
    if kind := unread_by_content(head):
        raise not_read(limit.name, kind)
    if head.startswith(TIFF_SIGNATURES):
        from .tiff import decode_tiff  # tifffile is slow to import

        return decode_tiff(file, limit)
    if head.startswith(JPEG_XL_SIGNATURES):
        return decode_jpeg_xl(file.read(), limit)
    if head.startswith(b"\x93NUMPY"):
        return decode_npy(file, limit)
    if _is_heif(head):
        return decode_heif(file.read(), limit)
    try:
        return decode_with_pillow(file, limit)
    except UnidentifiedImageError:
        file.seek(0)
        if head.startswith(b"\xff\xd8\xff") and (stored := decode_deep_jpeg(file.read(), limit)):
            return stored
        raise


def _is_heif(head: bytes) -> bool:
    """AVIF has the same container, and lists its brand in the same box."""
    if head[4:8] != b"ftyp" or head[8:12] not in _HEIF_BRANDS:
        return False
    brands = head[8 : int.from_bytes(head[:4])]
    return b"avif" not in brands and b"avis" not in brands
