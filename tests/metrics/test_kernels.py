"""Against peer libraries and closed forms."""

import numpy as np
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from iqa_lib import score
from iqa_lib.images import Display, blur, jpeg, noise, photograph
from iqa_lib.metrics import color_attributes, fit_ggd, linearised_psnr_hma, linearised_ssim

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


def test_spectral_blockiness_of_a_chequerboard_of_blocks():
    """Each row is one segment with 63 steps: 63 at the harmonics and 1 between them, in units of the step over 512."""
    board = (np.indices((512, 512)) // 8).sum(axis=0) % 2 * 40
    peaks = 3 * (2 * 63**2 - 2) + (63**2 - 2)  # the last bin is not doubled
    assert score("spectral_blockiness", board.astype(np.uint8)) == pytest.approx(8 / 7 * peaks * (40 / 512) ** 2)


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
