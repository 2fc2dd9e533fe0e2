import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageCms, ImageOps
from support import save

from iqa_lib import IQAError, IQAWarning, score
from iqa_lib.images import read_image

pictures = arrays(np.uint8, st.tuples(st.integers(1, 12), st.integers(1, 12), st.just(3)))


@given(pictures, st.sampled_from(["png", "BMP", "tif", "webp", "jp2", "ppm"]), st.booleans())
def test_lossless_files_give_the_array(pixels, suffix, grey):
    pixels = pixels[..., 0] if grey else pixels
    path = save(pixels, f"Größe 写真.{suffix}", **({"lossless": True} if suffix == "webp" else {}))
    np.testing.assert_array_equal(read_image(path), read_image(pixels), strict=True)


@given(pictures)
def test_every_form_in_memory_gives_the_same_array(pixels):
    frozen = pixels.copy()
    frozen.flags.writeable = False
    opaque = np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
    deep = pixels.astype(np.uint16) * 257
    floats = [(pixels / 255).astype(dtype) for dtype in (np.float16, np.float32, np.float64)]
    for form in (
        frozen,
        np.asfortranarray(pixels),
        opaque,
        deep,
        deep.astype(">u2"),
        pixels.tolist(),
        Image.fromarray(opaque),
        *floats,
    ):
        np.testing.assert_array_equal(read_image(form), read_image(pixels), strict=True)
    grey = pixels[..., 0]
    for form in (
        pixels[..., :1],
        np.dstack([grey] * 3),
        Image.fromarray(grey).convert("LA"),
        Image.fromarray(grey).convert("P"),
    ):
        np.testing.assert_array_equal(read_image(form), grey, strict=True)


@pytest.mark.parametrize("grey", [False, True])
def test_sixteen_bit_files_keep_every_bit(grey):
    deep = np.random.default_rng(0).integers(65536, size=(9, 11) if grey else (9, 11, 3), dtype=np.uint16)
    Path("a.png").write_bytes(imagecodecs.png_encode(deep))
    Path("a.jp2").write_bytes(imagecodecs.jpeg2k_encode(deep, level=0, codecformat="jp2"))
    tifffile.imwrite("a.tif", deep, compression="lzw", photometric="minisblack" if grey else "rgb")
    tifffile.imwrite(
        "b.tif", deep if grey else deep.transpose(2, 0, 1), byteorder=">", photometric="minisblack" if grey else "rgb"
    )
    for name in "a.png", "a.jp2", "a.tif", "b.tif":
        np.testing.assert_allclose(read_image(name), deep / 65535, atol=1e-12, err_msg=name)


def test_palette_progressive_and_cmyk(cat):
    palette = Image.fromarray(cat).quantize(50)
    np.testing.assert_array_equal(read_image(save(palette, "a.png")), palette.convert("RGB"))
    np.testing.assert_array_equal(read_image(save(cat, "a.jpg", progressive=True)), read_image(save(cat, "b.JPG")))
    assert score("psnr", save(Image.fromarray(cat).convert("CMYK"), "c.jpg", quality=98), cat) > 40


def test_transparency_is_laid_over_white():
    with pytest.warns(IQAWarning, match="over white"):
        assert read_image(np.array([[[0, 0], [0, 51], [9, 255]]], np.uint8)).tolist() == [[255, 204, 9]]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_exif_rotation_is_applied_only_on_request(cat, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    tagged, stored = save(cat, f"a.{suffix}", exif=exif), read_image(save(cat, f"b.{suffix}"))
    np.testing.assert_array_equal(read_image(tagged), stored)
    upright = Image.fromarray(stored)
    upright.getexif()[274] = orientation
    np.testing.assert_array_equal(read_image(tagged, upright=True), ImageOps.exif_transpose(upright))


def test_an_rgb_profile_is_not_applied(cat):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
    np.testing.assert_array_equal(read_image(save(cat, "a.png", icc_profile=profile)), cat)


def test_ambiguous_ranges(cat):
    with pytest.raises(IQAError, match="data_range"):
        read_image(cat.astype(float))
    np.testing.assert_array_equal(read_image(cat.astype(float), data_range=255), cat)
    twelve = np.round(cat * (4095 / 255)).astype(np.uint16)
    Path("a.png").write_bytes(imagecodecs.png_encode(twelve))
    with pytest.warns(IQAWarning, match="a.png.*12-bit.*data_range=4095"):
        read_image("a.png")
    np.testing.assert_allclose(read_image("a.png", data_range=4095), cat / 255, atol=1 / 4095)


def test_a_huge_image_is_refused_from_its_header(cat):
    content = bytearray(save(cat, "a.png").read_bytes())
    content[16:24] = struct.pack(">II", 20000, 15000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    Path("huge.png").write_bytes(content)
    limit = Image.MAX_IMAGE_PIXELS
    with pytest.raises(IQAError, match="huge.png: 20000x15000 is 300 megapixels, over the limit of 200"):
        read_image("huge.png")
    with pytest.raises(IQAError, match="limit of 0.01"):
        read_image("a.png", max_megapixels=0.01)
    assert limit == Image.MAX_IMAGE_PIXELS


@given(st.sampled_from(["png", "jpg", "bmp", "tif", "webp", "jp2"]), st.floats(0, 0.9))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_truncated_file_is_an_error_that_names_it(cat, suffix, share):
    content = save(cat, f"cut.{suffix}").read_bytes()
    Path(f"cut.{suffix}").write_bytes(content[: int(share * len(content))])
    with pytest.raises(IQAError, match=f"cut.{suffix}"):
        read_image(f"cut.{suffix}")


@pytest.mark.parametrize("bad", ["missing.png", ".", None, np.zeros((5, 50, 50)), np.zeros(5), np.zeros((0, 4))])
def test_what_is_not_an_image(bad):
    with pytest.raises(IQAError, match="Check|Give"):
        read_image(bad)
