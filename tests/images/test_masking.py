import numpy as np
import pytest
from support import random_image

from iqa_lib import score
from iqa_lib.images import (
    blur,
    calibration_images,
    calibration_sigma,
    dissimilarity_map,
    local_variance,
    masking_map,
    noise,
    rotate,
    scale,
    shaped_noise,
    shift,
)
from iqa_lib.images._dissimilarity import plain_dissimilarity


@pytest.mark.parametrize(
    ("shape", "reach", "border"), [((37, 150), 10, "mirror"), ((5, 7), 8, "replicate"), ((70, 64), 2, "mirror")]
)
def test_dissimilarity_matches_its_definition(shape, reach, border):
    image = random_image(0, shape)
    expected = plain_dissimilarity(image.astype(float), reach, border)
    np.testing.assert_allclose(dissimilarity_map(image, reach=reach, border=border), expected, atol=1e-8)


def test_dissimilarity_scales_with_the_square():
    image = random_image(0)
    np.testing.assert_allclose(
        dissimilarity_map((0.3 * image + 7) / 255, root=True) ** 2, 0.09 * dissimilarity_map(image)
    )


def test_a_flat_image_masks_a_variance_of_three_which_then_grows_geometrically():
    flat = np.full((128, 128), 128, np.uint8)
    assert np.all(masking_map(flat) == 3)
    variances = [image.var() for image in calibration_images(flat, rng=0)]
    assert len(variances) == 20
    np.testing.assert_allclose(variances[1:10], 3 * (500**2 / 3) ** (np.arange(9) / 18), rtol=0.06)
    np.testing.assert_allclose(calibration_sigma(np.array([3, 900]), 20), 500)


def test_calibration_images_get_steadily_worse(cat):
    assert masking_map(cat).shape == cat.shape
    assert np.all(np.diff([score("psnr", image, cat) for image in calibration_images(cat, rng=0)]) < 0)


def test_shaped_noise_has_the_asked_variance(cat):
    grey = cat[..., 1] // 4 + 96
    assert np.var(shaped_noise(grey, local_variance(grey), 25, rng=0) - grey.astype(float)) == pytest.approx(
        25, rel=0.08
    )


def test_luminance_noise_leaves_chroma_alone():
    added = noise(np.full((64, 64, 3), (100, 120, 140), np.uint8), 5, luminance=True, rng=0) - np.array([100, 120, 140])
    assert np.ptp(added, axis=2).max() == 0
    assert added.std() == pytest.approx(5, rel=0.05)


def test_blur_has_the_asked_width():
    edge = blur(np.repeat([[0] * 40 + [255] * 40], 8, axis=0), 3)[0].astype(float)
    assert np.sqrt(np.cov(np.arange(79), aweights=np.diff(edge), ddof=0)) == pytest.approx(3, rel=0.03)


def test_transformations_invent_no_pixels(cat):
    y, x = np.mgrid[:100, :140]
    turned = rotate((x + y).astype(np.uint8), 20).astype(float)
    assert np.abs(np.diff(turned[::4, ::4], 2, axis=1)).max() <= 2  # still a plane, right into the corners
    np.testing.assert_array_equal(rotate(cat, 90), np.rot90(cat))
    np.testing.assert_array_equal(shift(cat, 5), cat[5:, 5:])
    assert scale(cat, 0.5).shape == (96, 112, 3)
