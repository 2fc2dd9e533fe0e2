"""One picture, written in every form that a file can take, comes back as itself."""

import io
import struct
import sys
import warnings
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps
from skimage.color import rgb2ycbcr
from support import FIXTURES, random_image, save

from iqa_lib import IQAError, IQAWarning, score
from iqa_lib._readers.images.folders import find_images
from iqa_lib.images import read_image

IMAGES = FIXTURES / "images"
quiet = pytest.mark.usefixtures("no_warnings")
pytestmark = pytest.mark.filterwarnings("error::iqa_lib.IQAWarning")


@pytest.fixture
def no_warnings():
    with warnings.catch_warnings(action="ignore", category=IQAWarning):
        yield


def ramp(white):
    """The picture in the fixtures whose names start so."""
    y, x = np.mgrid[:32, :48]
    return np.rint(white * np.dstack([x / 47, y / 31, (x + y) / 78])).astype(np.uint8 if white == 255 else np.uint16)


def unit(image, **options):
    pixels = read_image(image, **options)
    return pixels / 255 if pixels.dtype == np.uint8 else pixels


def upright(pixels, orientation):
    picture = Image.fromarray(pixels)
    picture.getexif()[274] = orientation
    return np.asarray(ImageOps.exif_transpose(picture))


@quiet
@settings(max_examples=300)
@given(
    seed=st.integers(0, 2**16),
    dtype=st.sampled_from(["u1", "u2", "u4", "i2", "i4", "f2", "f4", "f8"]),
    byteorder=st.sampled_from("<>"),
    compression=st.sampled_from([None, "lzw", "zlib", "packbits", "lzma", "zstd"]),
    photometric=st.sampled_from(["minisblack", "miniswhite", "rgb", "separated", "palette"]),
    planar=st.booleans(),
    extra=st.sampled_from([(), ("unspecified",), ("unassalpha",), ("assocalpha",), ("unspecified", "unassalpha")]),
    orientation=st.integers(1, 8),
    flags=st.fixed_dictionaries({name: st.booleans() for name in ("tiled", "bigtiff", "predictor")}),
)
def test_tiff_in_every_form(seed, dtype, byteorder, compression, photometric, planar, extra, orientation, flags):
    picture = random_image(seed, (19, 35, 3))
    picture[0, :2] = [[255] * 3, [0] * 3]
    options = {}
    if photometric == "palette":
        dtype, extra, palette = "u1", (), random_image(seed + 1, (256, 3))
        samples, picture = picture[..., :1], palette[picture[..., 0]]
        options["colormap"] = palette.T.astype(np.uint16) * (257, 256, 1)[seed % 3]
    elif photometric == "separated":
        samples = np.dstack([255 - picture, np.zeros((19, 35))])
    elif photometric == "rgb":
        samples = picture
    else:
        picture = picture[..., 0]
        samples = (picture if photometric == "minisblack" else 255 - picture)[..., None]
    if dtype[0] == "i" and photometric not in ("rgb", "minisblack"):
        dtype = "u2"
    white = {"u": 256 ** int(dtype[1]) - 1, "i": 25500, "f": 1}[dtype[0]]
    bands = [random_image(seed + 2, (19, 35)) if kind == "unspecified" else np.full((19, 35), 255) for kind in extra]
    samples = np.dstack([samples, *bands]) * (white / 255)
    samples = (samples if dtype[0] == "f" else np.rint(samples)).astype(dtype)
    if samples.shape[2] == 1:
        samples = samples[..., 0]
    else:
        samples = np.moveaxis(samples, 2, 0) if planar else samples
        options["planarconfig"] = "separate" if planar else "contig"
    tifffile.imwrite(
        "a.tif",
        samples,
        byteorder=byteorder,
        bigtiff=flags["bigtiff"],
        compression=compression,
        predictor=flags["predictor"] and compression in ("lzw", "zlib", "zstd") and byteorder == "<",
        photometric=photometric,
        extrasamples=extra or None,
        tile=(16, 16) if flags["tiled"] else None,
        rowsperstrip=5,
        extratags=[(274, "H", 1, orientation)],
        **options,
    )
    data_range = white if dtype[0] == "i" else None
    close = {"atol": 0.3 / 255 if dtype == "f2" else 0}
    np.testing.assert_allclose(unit("a.tif", data_range=data_range), picture / 255, **close)
    turned = unit("a.tif", data_range=data_range, upright=True)
    np.testing.assert_allclose(turned, upright(picture, orientation) / 255, **close)


@pytest.mark.parametrize(
    ("mode", "compression"),
    [("1", "group4"), ("1", "group3"), ("1", None), ("P", "tiff_lzw"), ("CMYK", None), ("LA", "packbits")]
    + [("L", "jpeg"), ("RGB", "jpeg"), ("YCbCr", "jpeg"), ("CMYK", "jpeg"), ("YCbCr", "tiff_lzw"), ("LAB", None)],
)
def test_tiff_agrees_with_pillow(cat, mode, compression):
    save(Image.fromarray(cat).convert(mode), "a.tif", compression=compression)
    with Image.open("a.tif") as theirs:
        converted = mode == "LAB" or (mode, compression) == ("YCbCr", "tiff_lzw")
        np.testing.assert_allclose(unit("a.tif"), unit(theirs), atol=5 / 255 if converted else 0)


@pytest.mark.parametrize("compression", ["png", "webp", "jpeg2000", "jpegxl", "lerc"])
def test_tiff_with_an_image_codec(cat, compression):
    tifffile.imwrite("a.tif", cat, compression=compression)
    np.testing.assert_array_equal(read_image("a.tif"), cat)


@pytest.mark.parametrize("depth", [2, 4, 10, 12, 14])
def test_tiff_with_packed_samples(depth):
    values = np.random.default_rng(0).integers(2**depth, size=(6, 8))
    bits = (values[..., None] >> np.arange(depth)[::-1] & 1).reshape(6, -1)
    write_plain_tiff(np.packbits(bits, axis=1).tobytes(), {256: 8, 257: 6, 258: depth, 262: 1})
    np.testing.assert_allclose(unit("a.tif"), values / (2**depth - 1))


def write_plain_tiff(data, tags):
    """One strip, under tags that each hold one or two short numbers."""
    tags = dict(sorted((tags | {273: 8, 279: len(data)}).items()))
    entries = [struct.pack("<HHIHH", tag, 3, np.size(v), *np.append(v, 0)[:2]) for tag, v in tags.items()]
    directory = struct.pack("<H", len(tags)) + b"".join(entries) + bytes(4)
    Path("a.tif").write_bytes(b"II*\0" + struct.pack("<I", 8 + len(data)) + data + directory)


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_tiff_with_subsampled_chroma(orientation):
    luma = random_image(0, (4, 6))
    blocks = np.dstack([luma.reshape(2, 2, 3, 2).swapaxes(1, 2).reshape(2, 3, 4), np.full((2, 3, 2), 128, np.uint8)])
    write_plain_tiff(blocks.tobytes(), {256: 6, 257: 4, 258: 8, 262: 6, 274: orientation, 277: 3, 530: (2, 2)})
    np.testing.assert_array_equal(read_image("a.tif"), luma)


def test_tiff_in_studio_ycbcr_and_deep_lab(cat):
    ycbcr = np.rint(rgb2ycbcr(cat)).astype(np.uint8)
    tifffile.imwrite("a.tif", ycbcr, photometric="ycbcr", subsampling=(1, 1))
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        tiff.pages.first.tags[532].overwrite((16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))
    np.testing.assert_allclose(unit("a.tif"), cat / 255, atol=2.01 / 255)
    lab = np.array([[[54.29, 80.81, 69.89], [29.57, 68.30, -112.03], [100, 0, 0]]])  # red, blue and white under D50
    stored = np.rint(lab * (655.35, 256, 256)).astype(int).astype(np.uint16)
    tifffile.imwrite("lab.tif", stored, photometric="cielab")
    np.testing.assert_allclose(unit("lab.tif"), [[[1, 0, 0], [0, 0, 1], [1, 1, 1]]], atol=0.01)


@quiet
@pytest.mark.parametrize("white", [255, 65535])
def test_both_kinds_of_alpha_give_one_picture(cat, white):
    alpha = np.linspace(0, 1, 224)[:, None] * np.ones((192, 1, 1))
    for kind, colour in ("unassalpha", cat / 255), ("assocalpha", cat / 255 * alpha):
        samples = np.rint(np.dstack([colour, alpha]) * white).astype(np.min_scalar_type(white))
        tifffile.imwrite("a.tif", samples, photometric="rgb", extrasamples=[kind])
        np.testing.assert_allclose(unit("a.tif"), cat / 255 * alpha + 1 - alpha, atol=1.01 / white)


def test_bands_that_are_guessed_or_dropped_are_named(cat):
    tifffile.imwrite("a.tif", np.dstack([cat, cat]), photometric="minisblack", planarconfig="contig")
    with pytest.warns(IQAWarning, match="taken as red"), pytest.warns(IQAWarning, match="first 3 of its 6 bands"):
        np.testing.assert_array_equal(read_image("a.tif"), cat)


def pnm(values, white, plain):
    magic = 2 + (values.ndim == 3) + (0 if plain else 3)
    body = " ".join(map(str, values.ravel())).encode() if plain else values.astype(">u2").tobytes()
    return f"P{magic}\n# a comment\n48 32\n{white}\n".encode() + body


DEEP = {
    "avif": lambda a, depth: imagecodecs.avif_encode(a, 100, bitspersample=depth, pixelformat="444", speed=10),
    "jxl": lambda a, depth: imagecodecs.jpegxl_encode(a, lossless=True, bitspersample=depth),
    "boxed.jxl": lambda a, depth: imagecodecs.jpegxl_encode(a, lossless=True, bitspersample=depth, usecontainer=True),
    "jp2": lambda a, depth: imagecodecs.jpeg2k_encode(a, 0, bitspersample=depth, codecformat="jp2"),
    "j2k": lambda a, depth: imagecodecs.jpeg2k_encode(a, 0, bitspersample=depth, codecformat="j2k"),
    "jpg": lambda a, depth: imagecodecs.jpeg8_encode(a, lossless=True, bitspersample=depth),
    "ppm": lambda a, depth: pnm(a, 2**depth - 1, plain=False),
    "plain.ppm": lambda a, depth: pnm(a, 2**depth - 1, plain=True),
}


@pytest.mark.parametrize("suffix", DEEP)
@pytest.mark.parametrize("depth", [10, 12, 16])
@pytest.mark.parametrize("grey", [False, True])
def test_every_bit_is_kept(suffix, depth, grey):
    depth = min(depth, 12) if suffix == "avif" else depth
    values = ramp(2**depth - 1)[..., 2].copy() if grey else ramp(2**depth - 1)
    Path(f"a.{suffix}").write_bytes(DEEP[suffix](values, depth))
    np.testing.assert_allclose(unit(f"a.{suffix}"), values / (2**depth - 1), atol=1e-9)
    with pytest.raises(IQAError, match="48x32 is .* over the limit"):
        read_image(f"a.{suffix}", max_megapixels=0.001)


def test_heic():
    np.testing.assert_array_equal(read_image(IMAGES / "ramp8.heic"), ramp(255))
    np.testing.assert_allclose(unit(IMAGES / "ramp10.heic"), ramp(1023) / 1023)
    np.testing.assert_allclose(unit(IMAGES / "ramp10_grey.heic"), ramp(1023)[..., 0] / 1023)
    with pytest.warns(IQAWarning, match="primary one of its 2"):
        np.testing.assert_array_equal(read_image(IMAGES / "ramp8_turned_first_of_two.heic"), upright(ramp(255), 6))


def test_without_a_decoder_heic_is_refused_with_the_command_that_installs_one(monkeypatch):
    for name in "pillow_heif", "pi_heif":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(IQAError, match="ramp8.heic: HEIC .* not installed.*pip install pillow-heif"):
        read_image(IMAGES / "ramp8.heic")


def test_a_damaged_heic_does_not_end_the_process():
    content = (IMAGES / "ramp8_turned_first_of_two.heic").read_bytes().replace(b"Exif", b"Exi\xbe", 1)
    with pytest.raises(IQAError, match="corrupt"):
        read_image(io.BytesIO(content))


def test_jpeg_xl_tags_floats_and_alpha():
    np.testing.assert_array_equal(read_image(IMAGES / "ramp8_turned.jxl"), ramp(255))
    np.testing.assert_array_equal(read_image(IMAGES / "ramp8_turned.jxl", upright=True), upright(ramp(255), 6))
    floats = (ramp(1023) / 1023).astype(np.float32)
    content = imagecodecs.jpegxl_encode(np.dstack([floats, np.ones((32, 48), np.float32)]), lossless=True)
    np.testing.assert_allclose(read_image(io.BytesIO(content)), floats)


def test_lossy_jpeg_xl_with_a_profile_is_not_left_in_linear_light():
    light = 0.5 * (ramp(255) / 255) ** 1.5 + 0.5 * (ramp(255) / 255) ** 4  # the curve of its profile
    with pytest.warns(IQAWarning, match="converted to sRGB"):
        read = unit(IMAGES / "ramp8_lossy_icc.jxl")
    assert np.abs(read - np.maximum(1.055 * light ** (1 / 2.4) - 0.055, 0)).mean() < 0.02


@given(st.sampled_from([(8, 8), (24, 32), (90, 160), (256, 8), (1, 600), (9000, 1), (33, 66)]), st.booleans())
def test_the_size_of_jpeg_xl_is_known_from_the_header_alone(shape, boxed):
    content = imagecodecs.jpegxl_encode(random_image(0, shape), lossless=True, effort=1, usecontainer=boxed)
    with pytest.raises(IQAError, match=f"{shape[1]}x{shape[0]} is"):
        read_image(io.BytesIO(content[:70]), max_megapixels=1e-6)


def test_tiff_and_heic_are_refused_before_decoding():
    write_plain_tiff(bytes(8), {256: 60000, 257: 50000, 258: 8, 262: 1})
    with pytest.raises(IQAError, match="3000 megapixels"):
        read_image("a.tif")
    with pytest.raises(IQAError, match="48x32 is"):
        read_image(io.BytesIO((IMAGES / "ramp8.heic").read_bytes()[:-200] + bytes(200)), max_megapixels=0.001)


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5, 0.9])
def test_truncation_is_an_error_for_every_decoder(share):
    files = {f"cut.{suffix}": encode(ramp(4095), 12) for suffix, encode in DEEP.items()}
    files["cut.heic"] = (IMAGES / "ramp10.heic").read_bytes()
    for compression in None, "jpeg", "lzw":
        tifffile.imwrite("a.tif", random_image(0, (64, 64, 3)), compression=compression, rowsperstrip=16)
        files[f"cut.{compression}.tif"] = Path("a.tif").read_bytes()
    for name, content in files.items():
        Path(name).write_bytes(content[: int(share * len(content))])
        with pytest.raises(IQAError, match=name):
            read_image(name)


@pytest.mark.parametrize("suffix", ["tif", "gif", "png", "webp", "avif", "jxl"])
def test_one_page_of_several_is_said(suffix):
    first, *others = (Image.fromarray(random_image(k)) for k in range(3))
    if suffix == "jxl":
        Path("a.jxl").write_bytes(imagecodecs.jpegxl_encode(np.stack([first, *others])[..., None], lossless=True))
    else:
        save(first, f"a.{suffix}", save_all=True, append_images=others, lossless=True, quality=100)
    with pytest.warns(IQAWarning, match=f"a.{suffix}: only (page|frame) 1 of"):
        np.testing.assert_allclose(read_image(f"a.{suffix}"), first, atol=1)


def test_a_preview_is_neither_a_page_nor_the_picture(cat):
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(cat[::4, ::4], subfiletype=1)
        tiff.write(cat)
    np.testing.assert_array_equal(read_image("a.tif"), cat)


@pytest.mark.parametrize("name", ["shot.dng", "shot.NEF", "renamed.tif"])
def test_raw_is_refused(cat, name):
    with tifffile.TiffWriter(name) as tiff:
        tiff.write(cat[::4, ::4], subfiletype=1, subifds=1)
        tiff.write(cat[..., 0].astype(np.uint16), photometric="cfa")
    with pytest.raises(IQAError, match=f"{name}: camera RAW files are not read"):
        read_image(name)


def test_other_formats_are_named_and_not_called_damaged(cat):
    save(cat, "in/a.tga"), save(cat, "in/download", format="PNG")
    files = {"IM0001": bytes(128) + b"DICM", "b.exr": b"\x76\x2f\x31\x01", "c.nii.gz": b"\x1f\x8b", "README": b"text"}
    for name, content in files.items():
        Path("in", name).write_bytes(content)
    expected = {"IM0001": "DICOM", "a.tga": "TGA", "b.exr": "OpenEXR", "c.nii.gz": "NIfTI"}
    for name, kind in expected.items():
        with pytest.raises(IQAError, match=f"{kind} files are not read"):
            read_image(Path("in", name))
    with pytest.warns(IQAWarning, match="left out") as caught:
        assert list(find_images("in")) == [Path("in/download")]
    assert len(caught) == len(expected)


def test_differing_tags_are_said_and_equivalent_ones_are_not(cat):
    srgb, wide = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), imagecodecs.cms_profile("adobergb")
    exif = Image.Exif()
    exif[274] = 3
    assert score("psnr", save(cat, "srgb.png", icc_profile=srgb), save(cat, "plain.png")) == np.inf
    assert score("psnr", save(cat, "wide.png", icc_profile=wide), save(cat, "wide.tif", icc_profile=wide)) == np.inf
    for other in "srgb.png", "plain.png":
        with pytest.warns(IQAWarning, match="wide.tif: its colour profile .* differs"):
            score("psnr", "wide.tif", other)
    for suffix in "jpg", "png", "tif", "webp", "avif":
        with pytest.warns(IQAWarning, match="orientation tag is 3 and its reference's is 1"):
            score("ssim", save(cat, f"turned.{suffix}", exif=exif), "plain.png")
    Path("hdr.avif").write_bytes(imagecodecs.avif_encode(cat, speed=10, primaries=9, transfer=16))
    with pytest.warns(IQAWarning, match="BT.2020 PQ"):
        score("psnr", "hdr.avif", "plain.png")
