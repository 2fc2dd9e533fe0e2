"""Each fast metric against the plain definition in its own file, at sizes that leave remainders."""

import numpy as np
import pytest
from scipy import ndimage

from iqa_lib import extract, score
from iqa_lib._kernels.autoregression import autoregressive_prediction
from iqa_lib._kernels.divisive_normalisation import normalise
from iqa_lib._kernels.lagged_correlations import lagged_correlations
from iqa_lib.images import Display, blur, jpeg, noise, photograph
from iqa_lib.images._resizing import resize
from iqa_lib.metrics import _brisque, _diivine, _niqe, color_attributes, free_energy, list_metrics
from iqa_lib.metrics._color_iqm import plain_color_iqm_features
from iqa_lib.metrics._free_energy import plain_prediction, residual_entropy
from iqa_lib.metrics._gmsd import plain_gmsd
from iqa_lib.metrics._marziliano import edge_widths, plain_edge_widths
from iqa_lib.metrics._phase_congruency import phase_congruency, plain_phase_congruency
from iqa_lib.metrics._psnr import decibels
from iqa_lib.metrics._psnr_hvs import plain_error, plain_forgiving_error
from iqa_lib.metrics._ssim import WINDOW, contrast_and_structure, mean_similarity, plain_ssim
from iqa_lib.metrics._steerable_pyramid import steerable_pyramid

each_shape = pytest.mark.parametrize("shape", [(64, 64), (67, 131), (40, 600)])


def pair(shape):
    reference = np.tile(photograph("camera", (shape[0], 200)), 3)[:, : shape[1]].copy()
    return jpeg(noise(reference, 5, rng=0), 30), reference


@each_shape
def test_gmsd(shape):
    assert score("gmsd", *pair(shape)) == pytest.approx(plain_gmsd(*pair(shape)), rel=1e-12)


@each_shape
def test_ssim_with_and_without_luminance(shape):
    a, b = (plane.astype(float) for plane in pair(shape))
    assert score("ssim", *pair(shape)) == pytest.approx(plain_ssim(a, b, WINDOW)[5:-5, 5:-5].mean(), rel=1e-12)
    contrast, structure = contrast_and_structure(a, b, WINDOW)
    assert mean_similarity(a, b, with_luminance=False) == pytest.approx(np.mean(contrast * structure), rel=1e-12)


@each_shape
@pytest.mark.parametrize(("contrast", "offset"), [(1, 0), (0.7, 20), (1.2, -10), (0, 90)])
def test_psnr_hvs_and_its_relatives(shape, contrast, offset):
    image, reference = pair(shape)
    image = np.clip(float(contrast) * image + offset, 0, 255).astype(np.uint8)
    expected = {
        "psnr_hvs": plain_error(reference, image, masked=False),
        "psnr_hvs_m": plain_error(reference, image, masked=True),
        "psnr_ha": plain_forgiving_error(reference, image, masked=False),
        "psnr_hma": plain_forgiving_error(reference, image, masked=True),
    }
    for name, error in expected.items():
        assert score(name, image, reference) == pytest.approx(decibels(error), abs=1e-9), name


@each_shape
def test_brisque(shape):
    image, _ = pair(shape)
    expected = np.concatenate([_brisque.plain_features(image), _brisque.plain_features(resize(image, 0.5))])
    np.testing.assert_allclose(extract("brisque", image), expected, atol=1e-9)
    (replicated,) = _brisque.features_of_planes([image], replicate=True)
    np.testing.assert_allclose(replicated, _brisque.plain_features(image, "replicate"), atol=1e-9)


def test_niqe_with_a_flat_patch():
    image, _ = pair((192, 288))
    image[:110, :110] = 200
    expected = _niqe.plain_patch_features(image)
    assert np.isnan(expected[0, 1])
    np.testing.assert_allclose(_niqe._patch_features(image), expected, atol=1e-9)


@pytest.mark.parametrize("sigma", [0, 2])
def test_free_energy(sigma):
    image = blur(photograph("camera", (40, 75)), sigma)
    plane = image.astype(float)
    expected = plain_prediction(plane)
    # At the very threshold of conditioning, rounding can decide for the other branch.
    assert np.isclose(autoregressive_prediction(plane), expected, atol=1e-4).mean() > 0.99
    assert free_energy(image) == pytest.approx(residual_entropy(plane - expected), abs=5e-3)


@each_shape
@pytest.mark.parametrize(("precision", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_phase_congruency(shape, precision, tolerance):
    plane = pair(shape)[0].astype(float)
    np.testing.assert_allclose(phase_congruency(plane, precision), plain_phase_congruency(plane), atol=tolerance)


@each_shape
@pytest.mark.parametrize("plateaus", [True, False])
@pytest.mark.parametrize("sigma", [0, 4])
def test_marziliano(shape, plateaus, sigma):
    image = blur(pair(shape)[0], sigma)
    widths = plain_edge_widths(image, plateaus)
    assert widths and edge_widths(image, plateaus) == (sum(widths), len(widths))


@pytest.mark.parametrize("shape", [(21, 32), (19, 301)])
@pytest.mark.parametrize(("others", "columns"), [([6, 0, 1, 3, 4, 5], (0, 1, 2)), ([0, 1, 3, 4, 5], (1,))])
def test_divisive_normalisation(shape, others, columns):
    planes = 10 * np.random.default_rng(0).normal(size=(7, *shape))
    expected = _diivine.plain_normalise(planes, 2, others, columns, 4)
    np.testing.assert_allclose(normalise(planes, 2, others, columns, 4), expected, atol=1e-12)


@each_shape
def test_spatial_correlation(shape):
    fine, _ = steerable_pyramid(pair(shape)[0].astype(float))
    expected = [_diivine.plain_correlation(fine[0], d) for d in _diivine._DISTANCES]
    np.testing.assert_allclose(lagged_correlations(fine[0], _diivine._DISTANCES), expected, atol=1e-12)


@pytest.mark.parametrize("name", ["cat", "camera"])
@pytest.mark.parametrize("display", [Display(), Display(gamma=2.2, gain=0.9, offset=0.1)])
def test_colour_attributes(name, display):
    image = photograph(name, (101, 203))
    ours = list(color_attributes(image, display=display).values())
    np.testing.assert_allclose(ours, plain_color_iqm_features(image, display), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("height", [177, 192, 194, 261])
@pytest.mark.parametrize("name", ["psnr", "ms_ssim", "vifp", "gmlog", "jpeg_quality", "lc_bj", "lc_nj"])
def test_strips_give_the_values_of_the_whole_image(name, height, monkeypatch):
    image, reference = pair((height, 203))
    in_strips = extract(name, image, reference)
    monkeypatch.setattr("iqa_lib._kernels.strips.STRIP_ROWS", 1024)
    assert in_strips == pytest.approx(extract(name, image, reference), rel=1e-9)


def test_a_metric_that_turns_colour_to_grey_says_so_and_how():
    converting = [metric for metric in list_metrics() if not metric.color or "color" in metric.options]
    texts = {metric.name: " ".join(metric.description.split()) for metric in converting}
    silent = [name for name, text in texts.items() if "turned to grey" not in text or "0.587 G" not in text]
    assert len(texts) > 20 and silent == []


@each_shape
def test_laplacian_variance_is_scipys(shape):
    image, _ = pair(shape)
    assert score("laplacian_variance", image) == pytest.approx(ndimage.laplace(image / 1, mode="mirror").var())
