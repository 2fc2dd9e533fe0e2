"""JPEG XL. The decoder tells nothing of the header, so the size, depth and tags are read here (ISO 18181-1)."""

from dataclasses import dataclass

import imagecodecs
import numpy as np

from ..._types import Array
from .formats import not_read
from .profiles import colour_space_name
from .stored import SizeLimit, Stored, Tags, has_alpha, white_of

JPEG_XL_SIGNATURES = (b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n")
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _SPOT_COLOUR, _BLACK, _COLOUR_FILTER = 0, 2, 4, 5
_GREY, _CUSTOM = 1, 2


class _Bits:
    def __init__(self, content: bytes) -> None:
        self._rest, self._left = int.from_bytes(content, "little"), 8 * len(content)

    def take(self, count: int = 1) -> int:
        if (left := self._left - count) < 0:
            raise EOFError("its header breaks off")
        value = self._rest & (2**count - 1)
        self._rest, self._left = self._rest >> count, left
        return value

    def number(self, *codings: tuple[int, int]) -> int:
        """Two bits choose among four codings, each a count of bits and an offset."""
        count, offset = codings[self.take(2)]
        return self.take(count) + offset

    def choice(self) -> int:
        return self.number((0, 0), (0, 1), (4, 2), (6, 18))


@dataclass
class _Header:
    width: int
    height: int
    orientation: int = 1
    animated: bool = False
    depth: int = 8
    premultiplied: bool = False
    has_black: bool = False
    profile: str | None = None
    decodes_to_linear: bool = False


def decode_jpeg_xl(content: bytes, limit: SizeLimit) -> Stored:
    header = _read_header(_Bits(_codestream_start(content)[2:]))
    limit.check(header.width, header.height)
    if header.has_black:
        raise not_read(limit.name, "CMYK JPEG XL")
    values = imagecodecs.jpegxl_decode(content, index=0, keeporientation=True)
    white = None if values.dtype.kind == "f" else white_of(header.depth)
    warnings = ["only frame 1 of this animation was read"] if header.animated else []
    if values.ndim == 3 and values.shape[:2] != (header.height, header.width):
        warnings.append(f"only the first of its {len(values)} channels was read")
        values = values[0]
    if header.decodes_to_linear:
        warnings.append(
            "lossy JPEG XL with an ICC profile is decoded to linear light, which loses shades in the dark, and was "
            "then converted to sRGB. For exact scores, decode it to PNG with djxl"
        )
        values, white = 255 * _linear_to_srgb(values / (white or (65535 if values.dtype == np.uint16 else 1))), 255
    tags = Tags(header.orientation, header.profile)
    return Stored(values, white, tags, header.premultiplied, warnings=tuple(warnings))


def _linear_to_srgb(values: Array) -> Array:
    colour = values[..., :-1] if has_alpha(values) else values
    colour[...] = np.where(colour <= 0.0031308, 12.92 * colour, 1.055 * np.abs(colour) ** (1 / 2.4) - 0.055)
    return values


def _codestream_start(content: bytes, wanted: int = 8192) -> bytes:
    if content.startswith(JPEG_XL_SIGNATURES[0]):
        return content[:wanted]
    at, start = 0, b""
    while at + 8 <= len(content) and len(start) < wanted:
        size, kind, body = int.from_bytes(content[at : at + 4]), content[at + 4 : at + 8], at + 8
        if size == 1:
            size, body = int.from_bytes(content[body : body + 8]), body + 8
        end = at + size if size else len(content)
        if kind in (b"jxlc", b"jxlp"):
            body += 4 if kind == b"jxlp" else 0
            start += content[body : min(end, body + wanted)]
        at = end
    return start


def _read_header(bits: _Bits) -> _Header:
    header = _Header(*_size(bits))
    if bits.take():  # all the rest has its default
        return header
    if bits.take():
        header.orientation = bits.take(3) + 1
        if bits.take():
            _size(bits)
        if bits.take():
            _skip_preview(bits)
        if bits.take():
            header.animated = True
            bits.number((0, 100), (0, 1000), (10, 1), (30, 1))
            bits.number((0, 1), (0, 1001), (8, 1), (10, 1))
            bits.number((0, 0), (3, 0), (16, 0), (32, 0))
            bits.take()
    header.depth = _depth(bits)
    bits.take()
    for _ in range(bits.number((0, 0), (0, 1), (4, 2), (12, 1))):
        _read_extra_channel(bits, header)
    lossy_colour_space = bits.take()
    if not bits.take():
        if not bits.take():
            header.profile = _colour_space(bits)
        elif lossy_colour_space:
            header.decodes_to_linear = True
        else:
            header.profile = "an embedded one that cannot be compared"
    return header


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take()

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.number((9, 1), (13, 1), (18, 1), (30, 1))

    height, ratio = side(), bits.take(3)
    return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height


def _skip_preview(bits: _Bits) -> None:
    codings = ((0, 16), (0, 32), (5, 1), (9, 33)) if bits.take() else ((6, 1), (8, 65), (10, 321), (12, 1345))
    bits.number(*codings)
    if not bits.take(3):
        bits.number(*codings)


def _depth(bits: _Bits) -> int:
    if not bits.take():
        return bits.number((0, 8), (0, 10), (0, 12), (6, 1))
    depth = bits.number((0, 32), (0, 16), (0, 24), (6, 1))
    bits.take(4)  # the exponent's share of a float
    return depth


def _read_extra_channel(bits: _Bits, header: _Header) -> None:
    if bits.take():  # plain alpha
        return
    kind = bits.choice()
    _depth(bits)
    bits.number((0, 0), (0, 3), (0, 4), (3, 1))
    bits.take(8 * bits.number((0, 0), (4, 0), (5, 16), (10, 48)))  # its name
    if kind == _ALPHA:
        header.premultiplied = bool(bits.take())
    elif kind == _SPOT_COLOUR:
        bits.take(64)
    elif kind == _COLOUR_FILTER:
        bits.number((0, 1), (2, 0), (4, 3), (8, 19))
    elif kind == _BLACK:
        header.has_black = True


def _colour_space(bits: _Bits) -> str | None:
    grey, white_point = bits.choice() == _GREY, bits.choice()
    if white_point == _CUSTOM or (primaries := 1 if grey else bits.choice()) == _CUSTOM:
        return "a custom colour space"
    if bits.take():
        return f"gamma {1e7 / max(bits.take(24), 1):.2f}"
    return colour_space_name(primaries, bits.choice())
