"""Files with more than 8 bits a channel, which Pillow would cut down or refuse, and HEIC."""

import re
import struct
from importlib import import_module
from importlib.util import find_spec
from typing import IO, Any

import imagecodecs
import numpy as np

from ..._errors import IQAError
from ..._types import Array
from .profiles import colour_space_name
from .stored import SizeLimit, Stored, Tags, white_of

_Deep = tuple[Array, int | None]  # the values, and that of white
_JPEG_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def deep_values(picture: Any, file: IO[bytes]) -> _Deep | None:
    """For a file that Pillow has opened but not loaded. None if Pillow keeps every bit."""
    decoder = {"PNG": _png, "JPEG2000": _jpeg2000, "AVIF": _avif, "PPM": _pnm}.get(picture.format)
    if decoder is None:
        return None
    file.seek(0)
    return decoder(picture, file)


def _png(picture: Any, file: IO[bytes]) -> _Deep | None:
    head = file.read(32)
    if head[24] != 16 or picture.mode not in ("RGB", "RGBA", "LA"):
        return None
    return imagecodecs.png_decode(head + file.read()), None


def _jpeg2000(picture: Any, file: IO[bytes]) -> _Deep | None:
    content = file.read()
    signed, depth = divmod(content[content.index(b"\xff\x4f\xff\x51") + 42], 128)
    if (depth := depth + 1) <= 8:
        return None
    values = imagecodecs.jpeg2k_decode(content)
    if signed:
        values = (values.astype(np.int64) + 2 ** (depth - 1)).astype(f"u{values.itemsize}")
    return values, white_of(depth)


def _avif(picture: Any, file: IO[bytes]) -> _Deep | None:
    content = file.read()
    # A byte of each AV1 configuration has a bit for "over 8" and a bit for "12". Thumbnails have their own.
    flags = [found[0] for found in re.findall(rb"av1C\x81.(.)", content, re.DOTALL) if found[0] & 0x40]
    if not flags:
        return None
    values = imagecodecs.avif_decode(content, index=0)
    return None if values.dtype == np.uint8 else (values, white_of(12 if flags[0] & 0x20 else 10))


def _pnm(picture: Any, file: IO[bytes]) -> _Deep | None:
    decoder, _, offset, arguments = picture.tile[0]
    if decoder not in ("ppm", "ppm_plain") or picture.mode not in ("I", "RGB") or arguments[-1] <= 255:
        return None
    shape = (picture.height, picture.width, len(picture.getbands()))
    file.seek(offset)
    if decoder == "ppm":
        values = np.frombuffer(file.read(2 * int(np.prod(shape))), ">u2")
    else:
        values = np.array(re.sub(rb"#.*", b"", file.read()).split()[: np.prod(shape)]).astype(np.int64)
    return values.astype(np.uint16).reshape(shape), None if arguments[-1] == 65535 else arguments[-1]


def decode_deep_jpeg(content: bytes, limit: SizeLimit) -> Stored | None:
    """12-bit and lossless JPEG. None if the file has no frame header."""
    at = 2
    while at + 9 < len(content) and content[at] == 0xFF and content[at + 1] not in _JPEG_FRAMES:
        at += 2 + int.from_bytes(content[at + 2 : at + 4])
    if at + 9 >= len(content) or content[at] != 0xFF:
        return None
    depth, height, width, channels = struct.unpack_from(">BHHB", content, at + 4)
    if depth == 8 or channels not in (1, 3):
        return None
    limit.check(width, height)
    if b"\xff\xd9" not in content[at:]:  # the decoder would fill the rest with grey
        raise EOFError("it has no end marker")
    return Stored(imagecodecs.jpeg8_decode(content), white_of(depth), Tags())


def decode_heif(content: bytes, limit: SizeLimit) -> Stored:
    """The primary image. Its rotation is a step of decoding in this format, so it comes upright."""
    # Earlier releases installed pi-heif, which gets no more fixes.
    decoder = next(filter(find_spec, ("pillow_heif", "pi_heif")), None)
    if decoder is None:
        raise IQAError(
            f"{limit.name}: HEIC files need a decoder, which is not installed. Run `pip install pillow-heif` "
            "(its wheels are under the GPL 2), or convert the file to PNG."
        )
    heif = import_module(decoder)

    # pi-heif 1.4 ends the whole process on an item whose type is not text.
    if not all(kind.isascii() for kind in re.findall(rb"infe\x02.{5}\0\0(.{4})", content, re.DOTALL)):
        raise ValueError("its list of items is damaged")
    images = heif.open_heif(content, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    limit.check(*images.size)
    profile, codes = images.info.get("icc_profile"), images.info.get("nclx_profile")
    if codes and not profile:
        profile = colour_space_name(codes["color_primaries"], codes["transfer_characteristics"])
    return Stored(
        np.array(images[images.primary_index]),
        white_of(images.info["bit_depth"]),
        Tags(profile=profile),
        premultiplied=images.premultiplied_alpha,
        warnings=(f"only the primary one of its {len(images)} images was read",) if len(images) > 1 else (),
    )
