"""Values whose black or white is not where their type suggests."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

from iqa_lib import IQAError, score
from iqa_lib.images import read_image

TRUTH, OUTPUT = np.random.default_rng(0).random((2, 16, 24, 3))


def levels(values, white, dtype=np.uint16):
    return np.rint(values * white).astype(dtype)


@pytest.mark.parametrize(
    ("image", "reference", "data_range", "words"),
    [
        (2 * OUTPUT - 1, 2 * TRUTH - 1, 1, "black was taken as 0"),
        (2 * OUTPUT - 1, levels(TRUTH, 255, np.uint8), 2, "black was taken as 0"),
        (levels(OUTPUT, 16383), levels(TRUTH, 16383), None, "data_range=16383"),
        (levels(OUTPUT, 127, np.int8), TRUTH, None, "ends at 127"),
        (OUTPUT * 255, levels(TRUTH, 65535), 65535, "on one scale"),
        (levels(OUTPUT, 4095), TRUTH * 255, 4095, "on one scale"),
    ],
)
def test_a_doubtful_range_gets_a_warning(image, reference, data_range, words):
    with pytest.warns(Warning, match=words):
        score("psnr", image, reference, data_range=data_range)


def test_the_advised_white_fits_a_signed_type():
    with pytest.raises(IQAError, match="data_range=32767"):
        read_image(levels(OUTPUT, 32767, np.int16))


def test_12_bit_colours_may_have_an_opaque_alpha_of_16_bits():
    colours = levels(OUTPUT, 4095)
    with_alpha = np.dstack([colours, np.full(colours.shape[:2], 65535, np.uint16)])
    np.testing.assert_allclose(read_image(with_alpha, data_range=4095), colours / 4095)


@pytest.mark.parametrize(("dtype", "no_data"), [(np.int16, -9999), (np.uint16, 65535)])
def test_integers_under_a_mask_have_no_part_in_the_range(dtype, no_data):
    image, reference = levels(OUTPUT, 4095, dtype), levels(TRUTH, 4095, dtype)
    image[8:] = no_data
    expected = peak_signal_noise_ratio(reference[:8], image[:8], data_range=4095)
    found = score("psnr", image, reference, mask=image[..., 0] != no_data, data_range=4095, color=True)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("name", ["deep.png", "deep.tif"])
def test_a_pil_image_that_lost_its_depth_gets_a_warning(tmp_path, name):
    imagecodecs.imwrite(tmp_path / name, levels(OUTPUT, 65535))
    with Image.open(tmp_path / name) as picture, pytest.warns(Warning, match="Pillow keeps 8"):
        read_image(picture)


def test_a_raw_file_is_refused_as_a_pil_image_too(tmp_path):
    tifffile.imwrite(tmp_path / "shot.nef", levels(OUTPUT, 255, np.uint8))
    with Image.open(tmp_path / "shot.nef") as picture, pytest.raises(IQAError, match="RAW"):
        read_image(picture)
