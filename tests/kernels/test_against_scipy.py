"""The primitives under the metrics and rotation, against NumPy and SciPy, at sizes that leave remainders."""

import numpy as np
import pytest
from scipy import ndimage
from support import random_image

from iqa_lib import extract, score
from iqa_lib._kernels.filters import SOBEL, correlate_valid, gaussian_taps, gradient_magnitude, window_covariances
from iqa_lib._kernels.phase_energy import _median
from iqa_lib.images import noise, photograph, rotate
from iqa_lib.images._resizing import box_reduce, resize


def planes(*shape):
    return 10 * np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("values", [planes(1000) ** 2, planes(77) ** 2, [0, 0, 0], [0, 1e-9, 5, 7], [2, 2, 2, 9]])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_median_matches_numpy(values, precision):
    assert _median(np.array(values, precision)) == np.median(np.array(values, precision))


@pytest.mark.parametrize("blank", [False, True])
def test_single_precision_leaves_fsim_alone(monkeypatch, blank):
    reference = photograph("cat", (75, 91))
    if blank:
        reference = np.pad(np.zeros((1, 1), np.uint8), (0, 379), constant_values=255)
    pair = noise(reference, 10, rng=0), reference
    single = score("fsim", *pair)
    monkeypatch.setattr("iqa_lib.metrics._fsim._PRECISION", np.float64)
    assert single == pytest.approx(score("fsim", *pair), abs=1e-6)


def covariance(a, b, size=11):
    def mean(plane):
        return ndimage.gaussian_filter(plane, 1.5, radius=size // 2)[size // 2 : -(size // 2), size // 2 : -(size // 2)]

    return mean(a * b) - mean(a) * mean(b)


@pytest.mark.parametrize("shape", [(13, 14), (37, 139), (26, 290)])
@pytest.mark.parametrize("size", [3, 11])
def test_window_covariances_match_scipy(shape, size):
    a, b = planes(2, *shape)
    expected = [covariance(a, a, size), covariance(b, b, size), covariance(a, b, size)]
    np.testing.assert_allclose(window_covariances(a, b, gaussian_taps(size, 1.5)), expected, atol=1e-11)


@pytest.mark.parametrize("shape", [(5, 6), (37, 139)])
def test_a_mask_and_a_gradient_match_scipy(shape):
    image, mask = planes(*shape), planes(5, 5)
    np.testing.assert_allclose(correlate_valid(image, mask), ndimage.correlate(image, mask)[2:-2, 2:-2], atol=1e-11)
    down, across = (ndimage.sobel(image, axis, mode="nearest") for axis in (0, 1))
    np.testing.assert_allclose(gradient_magnitude(image, SOBEL, "replicate"), np.hypot(down, across), atol=1e-11)


@pytest.mark.parametrize("border", ["mirror", "replicate"])
def test_halving_is_a_case_of_resizing(border):
    image = planes(14, 22)
    np.testing.assert_allclose(resize(image, 0.5, border), resize(image, (7, 11), border), atol=1e-12)


def test_the_band_across_stripes_is_empty():
    stripes = np.tile(random_image(0, (1, 70)), (66, 1))
    assert extract("diivine", stripes)[[3, 9]].tolist() == [0, 0]


@pytest.mark.parametrize("factor", [2, 3, 4])
@pytest.mark.parametrize(("border", "mode"), [("zero", "constant"), ("mirror", "reflect")])
def test_box_reduction_matches_scipy(factor, border, mode):
    image = planes(13, 22)
    expected = ndimage.uniform_filter(image, factor, mode=mode, origin=factor % 2 - 1)[::factor, ::factor]
    np.testing.assert_allclose(box_reduce(image, factor, border), expected, atol=1e-12)


@pytest.mark.parametrize("shape", [(40, 61), (53, 32, 3), (5, 6)])
@pytest.mark.parametrize("degrees", [0.01, 2, -20, 44])
def test_rotation_gives_the_pixels_of_scipy(shape, degrees):
    image = random_image(0, shape)
    ours, whole = rotate(image, degrees), ndimage.rotate(image * 1.0, degrees, reshape=False, mode="reflect")
    top, left = (np.subtract(shape, ours.shape) // 2)[:2]
    np.testing.assert_array_equal(ours, np.clip(np.floor(whole + 0.5), 0, 255)[top:-top, left:-left])
