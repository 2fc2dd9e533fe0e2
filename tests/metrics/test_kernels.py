"""Against peer libraries, plain versions and closed forms."""

import numpy as np
import plain
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from iqa_lib import extract, score
from iqa_lib.images import Display, blur, jpeg, noise, photograph
from iqa_lib.metrics import color_attributes, fit_ggd, free_energy, linearised_psnr_hma, linearised_ssim

SHAPES = [(64, 64), (67, 131), (40, 600)]


def pair(shape):
    reference = np.tile(photograph("camera", (shape[0], 200)), 3)[:, : shape[1]]
    return jpeg(noise(reference, 5, rng=0), 30), reference


@pytest.mark.parametrize("shape", SHAPES)
def test_psnr_and_ssim_match_scikit_image(shape):
    image, reference = pair(shape)
    classic = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    assert score("ssim", image, reference) == pytest.approx(
        structural_similarity(image, reference, **classic), abs=1e-12
    )
    assert score("psnr", image, reference) == pytest.approx(peak_signal_noise_ratio(reference, image), abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_kernels_match_plain_versions(shape):
    image = pair(shape)[0]
    np.testing.assert_allclose(extract("brisque", image)[:18], plain.brisque_scale(image * 1.0), atol=1e-9)
    assert score("spectral_blockiness", image) == pytest.approx(plain.spectral_blockiness(image * 1.0), rel=1e-9)
    for plateaus in True, False:
        expected = plain.marziliano_blur(image * 1.0, plateaus)
        assert score("marziliano_blur", image, plateaus=plateaus) == pytest.approx(expected)


def test_gmsd_matches_plain_version():
    image, reference = pair((64, 96))
    assert score("gmsd", image, reference) == pytest.approx(plain.gmsd(image * 1.0, reference * 1.0))


@pytest.mark.parametrize("sigma", [0, 2])
def test_free_energy_matches_lapack(sigma):
    image = blur(photograph("camera", (40, 56)), sigma)
    assert free_energy(image) == pytest.approx(plain.free_energy(image * 1.0), abs=5e-3)


def test_box_ms_ssim_of_a_mean_shift_is_its_luminance_term():
    reference = noise(np.full((192, 192), 100, np.uint8), 2, rng=0)
    luminance = (2 * 100 * 120 + 6.5025) / (100**2 + 120**2 + 6.5025)
    assert score("ms_ssim", reference + 20, reference, variant="box") == pytest.approx(luminance**0.1333, abs=1e-5)


def test_immerkaer_recovers_sigma_and_ignores_profiles():
    profiles = (np.arange(200)[:, None] % 13 * 5 + np.arange(200) % 7 * 9 + 60).astype(np.uint8)
    assert score("immerkaer_noise", profiles) == 0
    assert score("immerkaer_noise", noise(profiles, 8, rng=0)) == pytest.approx(8, rel=0.02)


def test_marziliano_measures_a_ramp_in_either_direction():
    edge = np.tile(np.interp(np.arange(64), [30, 36], [0, 240]), (32, 1)).astype(np.uint8)
    assert score("marziliano_blur", edge) == score("marziliano_blur", edge.T) == 6


@pytest.mark.parametrize("name", ["rocket", "cat", "flower", "camera"])
@pytest.mark.parametrize("contrast", [1, 0.15])
def test_marziliano_rises_with_blur_on_smooth_pictures_too(name, contrast):
    picture = (128 + contrast * (photograph(name, (288, 384)) - 128.0)).astype(np.uint8)
    assert np.all(np.diff([score("marziliano_blur", blur(picture, sigma)) for sigma in (0, 1, 2, 4, 8)]) > 0)


def test_marziliano_measures_a_ramp_of_under_one_level_a_pixel():
    staircase = np.tile(np.clip(np.arange(100) // 5 - 4, 0, 10), (16, 1)).astype(np.uint8)
    assert score("marziliano_blur", staircase) == 46  # from the last pixel of the floor to the first of the top


@pytest.mark.parametrize("shape", [0.6, 1, 2])
def test_ggd_fit_recovers_scipy_distribution(shape):
    distribution = stats.gennorm(shape, loc=3)
    assert fit_ggd(distribution.rvs(400_000, random_state=0)) == pytest.approx((shape, distribution.var()), rel=0.03)


def test_colour_attributes_match_plain_version(cat):
    np.testing.assert_allclose(list(color_attributes(cat).values()), plain.color_attributes(cat), rtol=1e-3)


def test_colour_attributes_of_known_colours():
    blue = color_attributes(np.full((16, 16, 3), (0, 0, 255), np.uint8))
    assert list(blue.values()) == pytest.approx([133.81, 0, 0, 1, 1, 0, 0, 0], abs=0.01)
    board = color_attributes(np.indices((40, 40)).sum(axis=0) % 2 == 1)  # half of the 24 neighbours differ by 100
    assert [board[name] for name in ("C", "Cr", "Clr", "GC", "LC", "S")] == pytest.approx(
        [0, 0, 1, 1, 50, 50], abs=1e-6
    )
    half_light = color_attributes(np.full((16, 16), 0.5), display=Display(gamma=1))
    assert half_light["Clr"] == pytest.approx((116 * 0.5 ** (1 / 3) - 16 - 50) / 50, abs=2e-3)


def test_published_linearisations():
    assert linearised_ssim([1, 0, -0.5]) == pytest.approx([8.924, 3.977, 3.977])
    assert linearised_psnr_hma(30) == pytest.approx(6.3166)


@pytest.mark.parametrize("height", [177, 192, 194, 261])
@pytest.mark.parametrize("name", ["psnr", "ms_ssim", "vifp", "gmlog", "jpeg_quality", "lc_bj", "lc_nj"])
def test_strips_give_the_values_of_the_whole_image(name, height, monkeypatch):
    image, reference = pair((height, 203))
    in_strips = extract(name, image, reference)
    for module in "_kernels.filters", "metrics._gmlog":
        monkeypatch.setattr(f"iqa_lib.{module}.STRIP_ROWS", 1024)
    assert in_strips == pytest.approx(extract(name, image, reference), rel=1e-9)
