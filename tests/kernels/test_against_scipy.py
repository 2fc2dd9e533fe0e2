"""The kernels under FSIM, NFERM, DIIVINE and rotation, against NumPy and SciPy, at sizes that leave remainders."""

from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage
from support import random_image

from iqa_lib import extract, score
from iqa_lib._kernels.divisive_normalisation import normalise
from iqa_lib._kernels.filters import gaussian_taps
from iqa_lib.images import noise, photograph, rotate
from iqa_lib.images._resizing import box_reduce
from iqa_lib.metrics._diivine import _DISTANCES, _spatial_correlation
from iqa_lib.metrics._phase_congruency import _median
from iqa_lib.metrics._ssim import contrast_and_structure, mean_similarity

C2 = (0.03 * 255) ** 2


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


@pytest.mark.parametrize("shape", [(18, 18), (37, 139), (26, 290)])
def test_similarities_of_pairs_match_scipy(shape):
    stack = planes(3, *shape)
    expected = [
        np.mean((2 * covariance(a, b) + C2) / (covariance(a, a) + covariance(b, b) + C2))
        for a, b in combinations(stack, 2)
    ]
    np.testing.assert_allclose([mean_similarity(a, b, False) for a, b in combinations(stack, 2)], expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [(13, 14), (37, 139), (26, 290)])
def test_contrast_and_structure_match_scipy(shape):
    stack = planes(2, *shape)
    for size in 3, 11:
        aa, bb, ab = (covariance(stack[m], stack[n], size) for m, n in [(0, 0), (1, 1), (0, 1)])
        contrast, structure = (2 * np.sqrt(aa * bb) + C2) / (aa + bb + C2), (2 * ab + C2) / (2 * np.sqrt(aa * bb) + C2)
        ours = contrast_and_structure(stack[0], stack[1], gaussian_taps(size, 1.5))
        np.testing.assert_allclose(ours, [contrast, structure], atol=1e-12)


@pytest.mark.parametrize("shape", [(21, 32), (19, 301)])
@pytest.mark.parametrize(("others", "columns"), [([6, 0, 1, 3, 4, 5], (0, 1, 2)), ([0, 1, 3, 4, 5], (1,))])
def test_normalisation_matches_its_formula(shape, others, columns):
    stack = planes(7, *shape)
    windows = np.lib.stride_tricks.sliding_window_view(stack, (3, 3), axis=(1, 2))
    y = np.array([windows[2, ..., i, j] for j in columns for i in range(3)] + [windows[k, ..., 1, 1] for k in others])
    C = np.einsum("aij,bij->ab", y, y) / y[0].size
    z = np.sqrt(np.einsum("aij,ab,bij->ij", y, np.linalg.pinv(C), y) / (len(others) + 4))
    expected = ((stack[2, 1:-1, 1:-1] - stack[2, 1:-1, 1:-1].mean()) / z)[4:-4, 4:-4]
    np.testing.assert_allclose(normalise(stack, 2, others, columns, 4), expected - expected.mean(), atol=1e-12)


def test_the_band_across_stripes_is_empty():
    stripes = np.tile(random_image(0, (1, 70)), (66, 1))
    assert extract("diivine", stripes)[[3, 9]].tolist() == [0, 0]


def test_spatial_correlation_matches_numpy():
    band = ndimage.gaussian_filter(planes(30, 71), 3)
    levels = np.minimum(np.floor(100 * (band - band.min()) / np.ptp(band)), 99)
    padded, rho = np.pad(levels, 25, constant_values=np.nan), []
    for d in _DISTANCES:
        partners = np.array([np.roll(padded, (y, x), (0, 1)) for y in (-d, 0, d) for x in (-d, 0, d) if y or x])
        inside = np.isfinite(partners * padded)
        rho.append(np.corrcoef(partners[inside], np.broadcast_to(padded, partners.shape)[inside])[0, 1])
    np.testing.assert_allclose(_spatial_correlation(band)[:4], np.polyfit(_DISTANCES, rho, 3), rtol=1e-9)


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
