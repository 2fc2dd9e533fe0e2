"""TIFF, read by its tags."""

import math
import struct
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ..._errors import IQAError
from ..._types import Array
from .formats import RAW, not_read, unread_by_name
from .pillow import picture_values
from .stored import SizeLimit, Stored, Tags, known_orientation, one_of_several, white_of

_JPEG = (COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB, PHOTOMETRIC.ITULAB)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MASK)
_COLOUR_BANDS: dict[int, int] = {
    **dict.fromkeys((*_GREY, PHOTOMETRIC.PALETTE), 1),
    **dict.fromkeys((*_LAB, PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR), 3),
    PHOTOMETRIC.SEPARATED: 4,
}


def decode_tiff(file: IO[bytes], limit: SizeLimit) -> Stored:
    if unread_by_name(limit.name) == RAW:
        raise not_read(limit.name, RAW)
    try:
        with tifffile.TiffFile(file, name="image.tif") as tiff:
            page, count = _main_page(tiff, limit.name)
            limit.check(page.imagewidth, page.imagelength * page.imagedepth)
            _check_complete(page, tiff.filehandle.size)
            profile = page.tags.valueof("InterColorProfile") if page.photometric in (*_GREY, 2, 3, 6) else None
            tags = Tags(known_orientation(page.tags.valueof("Orientation")), profile or None)
            pages = one_of_several(count, "page")
            if _needs_libtiff(page):
                return Stored(_with_libtiff(page, file), tags=tags, warnings=pages)
            values, white, premultiplied, warnings = _interpret(page, limit.name)
            return Stored(values, white, tags, premultiplied, warnings=pages + warnings)
    except (ArithmeticError, AssertionError, AttributeError) as error:  # tifffile takes the tags at their word
        raise ValueError(f"its tags make no sense: {error}") from error


def _main_page(tiff: Any, name: str) -> tuple[Any, int]:
    """The first picture that is no preview, and how many such there are."""
    pages = list(tiff.pages)
    if not pages:
        raise ValueError("it holds no page")
    pages = [page.aspage() for page in (*pages, *(pages[0].pages or ()))]
    if pages[0].is_dng or any(page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW) for page in pages):
        raise not_read(name, RAW)
    full = [page for page in pages if not page.is_reduced and not page.is_mask] or pages[:1]
    # ImageJ gives a large stack one directory, and the number of its pages in words.
    described = (tiff.imagej_metadata or {}).get("images", 1)
    return full[0], max(sum(page.imagedepth for page in full), described)


def _check_complete(page: Any, file_size: int) -> None:
    """tifffile fills what is missing with zeros. Uncompressed data is the exception, and often has wrong counts."""
    if page.is_contiguous or page.compression == COMPRESSION.OJPEG:
        return
    ends = [offset + count for offset, count in zip(page.dataoffsets, page.databytecounts)]
    if len(ends) < math.prod(page.chunked) or max(ends) > file_size:
        raise EOFError("some of its strips are missing")


def _needs_libtiff(page: Any) -> bool:
    """tifffile leaves out subsampled chroma, save in JPEG, and a few old compressions."""
    subsampled = page.photometric == PHOTOMETRIC.YCBCR and page.tags.valueof("YCbCrSubSampling", (2, 2)) != (1, 1)
    return (
        (subsampled and page.compression not in _JPEG and page.bitspersample == 8)
        or page.compression in (COMPRESSION.OJPEG, COMPRESSION.THUNDERSCAN, COMPRESSION.NEXT)
        or page.photometric in (PHOTOMETRIC.LOGL, PHOTOMETRIC.LOGLUV)
    )


def _with_libtiff(page: Any, file: IO[bytes]) -> Array:
    file.seek(0)
    content = bytearray(file.read())
    if tag := page.tags.get("Orientation"):  # libtiff would apply half of it
        struct.pack_into(f"{page.parent.byteorder}H", content, tag.valueoffset, 1)
    return imagecodecs.tiff_decode(content, index=page.index, asrgb=True)[..., :3]


def _interpret(page: Any, name: str) -> tuple[Array, float | None, bool, tuple[str, ...]]:
    """Grey or RGB with any alpha, the value of white, whether alpha is premultiplied, and warnings."""
    if page.photometric not in _COLOUR_BANDS:
        raise not_read(name, f"TIFF ({getattr(page.photometric, 'name', page.photometric)})")
    if page.bitspersample == 24 and page.dtype.kind != "f":  # writers differ in the order of the three bytes
        raise IQAError(f"{name}: TIFF with 24-bit samples is not read. Save it with 16 or 32 bits, or as floats.")
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)
    if samples.dtype.kind == "c":
        raise IQAError(f"{name}: holds complex numbers, not pixels. Save their magnitude.")
    if samples.dtype == bool:
        samples = samples.view(np.uint8)
    # Unequal depths, as in RGB 565, come scaled to the type's range.
    depth = page.bitspersample if isinstance(page.bitspersample, int) else 8 * samples.itemsize
    white = white_of(depth) if samples.dtype.kind == "u" else None
    full = 1 if samples.dtype.kind == "f" else 2 ** (depth - (samples.dtype.kind == "i")) - 1

    count, alpha, warnings = _assign_bands(page, samples.shape[2])
    premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    colour = samples[..., :count]
    to_white: float = 1
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        colour = (samples[..., alpha, None] if premultiplied else full) - colour
    elif (converted := _converted(page, colour, full, name)) is not None:
        colour, white, to_white = 255 * converted, 255, 255 / full
    if alpha is None:
        return colour, white, False, warnings
    return np.dstack([colour, samples[..., alpha] * to_white]), white, premultiplied, warnings


def _assign_bands(page: Any, total: int) -> tuple[int, int | None, tuple[str, ...]]:
    """How many bands are colour, which one is alpha, and what there is to say about the others."""
    count = _COLOUR_BANDS[page.photometric]
    if page.photometric in _LAB and total < 3:
        count = 1
    if total < count:
        raise ValueError(f"it has {total} bands, and its colours need {count}")
    kinds = dict(enumerate(page.extrasamples, start=total - len(page.extrasamples)))
    alpha = next((band for band, kind in kinds.items() if kind != EXTRASAMPLE.UNSPECIFIED and band >= count), None)
    if not kinds and total == count + 1:  # old writers leave the tag out
        alpha = count
    bands, warnings = total - (alpha is not None), []
    if page.photometric == PHOTOMETRIC.MINISBLACK and bands >= 3 and alpha not in (1, 2):
        count = 3
        warnings.append("its bands are not marked as colours, and the first three were taken as red, green and blue")
    if bands > count:
        warnings.append(f"only the first {count} of its {bands} bands {'was' if count == 1 else 'were'} read")
    return count, alpha, tuple(warnings)


def _converted(page: Any, colour: Array, full: int, name: str) -> Array | None:
    """RGB in 0-1, or None if the samples are grey or RGB already."""
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _palette(page.colormap)[colour[..., 0]]
    if page.photometric == PHOTOMETRIC.SEPARATED:
        return _from_cmyk(colour, full, page.tags.valueof("InterColorProfile"), name)
    if page.photometric in _LAB:
        return _from_lab(page, colour, full)
    decoded_to_rgb = page.compression in _JPEG and page.planarconfig == 1 and not page.extrasamples
    if page.photometric == PHOTOMETRIC.YCBCR and not decoded_to_rgb:
        return _from_ycbcr(page, colour, full)
    return None


def _palette(colormap: Array) -> Array:
    """Entries have 16 bits, but writers put 8 of them in the low byte, the high byte or both."""
    if colormap.max() < 256:
        return colormap.T / 255
    return colormap.T / (65535 if (colormap % 256).any() else 65280)


def _from_cmyk(inks: Array, full: int, profile: bytes | None, name: str) -> Array:
    if full == 255:  # as for a CMYK JPEG
        picture = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
        picture.info["icc_profile"] = profile
        return picture_values(picture, name) / 255
    if profile:
        return _to_srgb(np.rint(inks / full * 65535).astype(np.uint16), profile, "cmyk")
    return (1 - inks[..., :3] / full) * (1 - inks[..., 3:] / full)


def _from_lab(page: Any, samples: Array, full: int) -> Array:
    lab = np.zeros((*samples.shape[:2], 3))
    bands = samples.shape[2]
    lab[..., :bands] = samples
    if samples.dtype.kind != "f":
        levels = 256**samples.itemsize
        lab %= levels
        chroma = lab[..., 1:bands]
        if page.photometric == PHOTOMETRIC.CIELAB:  # a and b are signed
            chroma[...] = np.where(chroma < levels / 2, chroma, chroma - levels) * (256 / levels)
        elif page.photometric == PHOTOMETRIC.ICCLAB:
            chroma[...] = chroma * (256 / levels) - 128
            full = levels - levels // 256
        else:  # the default ranges of RFC 2301
            chroma[...] = (chroma / full * (170, 200) - (85, 75)) if bands == 3 else 0
        lab[..., 0] *= 100 / (full if page.photometric != PHOTOMETRIC.CIELAB else levels - 1)
    return _to_srgb(lab, imagecodecs.cms_profile("lab4"), "lab")


def _to_srgb(values: Array, profile: bytes, space: str) -> Array:
    srgb = imagecodecs.cms_profile("srgb")
    rgb = imagecodecs.cms_transform(values, profile, srgb, colorspace=space, outcolorspace="rgb", outdtype="uint16")
    return rgb / 65535


def _from_ycbcr(page: Any, samples: Array, full: int) -> Array:
    def fractions(tag: str, default: tuple[float, ...]) -> Array:
        pairs = page.tags.valueof(tag)
        return np.divide(pairs[::2], pairs[1::2]) if pairs else np.array(default)

    middle = 0.5 if samples.dtype.kind == "f" else (full + 1) / 2
    red, green, blue = fractions("YCbCrCoefficients", (0.299, 0.587, 0.114))
    zero, top = fractions("ReferenceBlackWhite", (0, full, middle, full, middle, full)).reshape(3, 2).T
    spans = np.array([full, full - middle, full - middle])
    y, cb, cr = np.moveaxis((samples - zero) * spans / (top - zero) / full, -1, 0)
    r, b = y + cr * (2 - 2 * red), y + cb * (2 - 2 * blue)
    rgb = np.clip(np.dstack([r, (y - red * r - blue * b) / green, b]), 0, 1)
    return np.rint(rgb * 255) / 255 if full == 255 else rgb
