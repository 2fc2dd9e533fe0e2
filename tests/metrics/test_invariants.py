"""What holds for every metric."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_image

from iqa_lib import IQAError, IQAWarning, extract, score
from iqa_lib.images import blur, jpeg, noise
from iqa_lib.metrics import get_metric, list_metrics, register_metric

METRICS = list_metrics()
every = pytest.mark.parametrize("metric", METRICS, ids=lambda metric: metric.name)
blind = pytest.mark.parametrize("metric", [m.name for m in METRICS if not m.needs_reference])
compared = pytest.mark.parametrize("metric", [m.name for m in METRICS if m.needs_reference])
pytestmark = pytest.mark.filterwarnings("ignore::iqa_lib.IQAWarning")


@every
@settings(max_examples=4)
@given(seed=st.integers(0, 2**16), taller=st.integers(0, 9), wider=st.integers(0, 9))
def test_any_size_from_the_minimum_gives_one_finite_score_for_any_dtype(metric, seed, taller, wider):
    shape = (metric.min_size + taller, metric.min_size * (2 if metric.name == "niqe" else 1) + wider, 3)
    image, reference = blur(random_image(seed, shape), 0.6), random_image(seed + 1, shape)
    image[:, shape[1] // 2 :] //= 8  # an edge
    value = score(metric.name, image, reference)
    assert np.isfinite(value) or (metric.name == "psnr" and image.size < 9)
    assert score(metric.name, image.astype(np.uint16) * 257, (reference / 255).astype(np.float32)) == value


@every
def test_too_small_is_an_error(metric):
    small = random_image(0, (metric.min_size - 1, 300))
    with pytest.raises(IQAError, match="too small|shape"):
        score(metric.name, small, small)


@every
def test_flat_black_and_saturated_areas_give_finite_scores(metric, cat):
    on_black, on_white = np.zeros_like(cat), np.full_like(cat, 255)
    on_black[20:70, 30:90] = on_white[20:70, 30:90] = cat[20:70, 30:90]
    blocks = np.kron(random_image(0, (24, 28)), np.ones((8, 8), np.uint8))
    halves = np.repeat([[0] * 100 + [255] * 124], 192, axis=0).astype(np.uint8)
    for image in on_black, on_white, blocks, halves, halves[:, :192].T.repeat(2, 1)[:, :224], jpeg(blur(cat, 8), 1):
        assert np.isfinite(score(metric.name, image, cat))


@blind
def test_constant_is_an_error(metric):
    with pytest.raises(IQAError, match="constant"):
        score(metric, np.full((200, 200), 7, np.uint8))


@compared
def test_identity_is_best_and_more_noise_is_worse(metric, cat):
    values = np.array([score(metric, noise(cat, sigma, rng=0), cat) for sigma in (0, 4, 12, 36)])
    assert values[0] == pytest.approx(np.inf if metric.startswith("psnr") else 0 if metric == "gmsd" else 1)
    assert np.all(np.diff(values if get_metric(metric).higher_is_better else -values) < 0)


@pytest.mark.parametrize("metric", ["psnr", "ssim", "psnr_hvs", "psnr_hvs_m", "fsim", "gmsd"])
@given(seed=st.integers(0, 2**16))
def test_symmetry(metric, seed):
    a, b = random_image(seed), random_image(seed + 1)
    assert score(metric, a, b) == pytest.approx(score(metric, b, a))


@pytest.mark.parametrize("metric", ["jpeg_quality", "metric_q", "gbim", "spectral_blockiness", "immerkaer_noise"])
@given(seed=st.integers(0, 2**16))
def test_transposing_changes_nothing(metric, seed):
    image = blur(random_image(seed, (43, 70)), 1)
    assert score(metric, image) == pytest.approx(score(metric, image.T))


@pytest.mark.parametrize(
    "metric", ["biqi", "brisque", "niqe", "diivine", "gmlog", "nferm", "fusion", "lc_bj", "lc_nj", "color_iqm"]
)
def test_shipped_models_prefer_the_original(metric, cat):
    sign = 1 if get_metric(metric).higher_is_better else -1
    assert sign * score(metric, cat) > sign * score(metric, jpeg(blur(cat, 2), 10))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cat: score("brisk", cat), "Did you mean 'brisque'"),
        (lambda cat: score("ssim", cat), "reference"),
        (lambda cat: score("ssim", cat, cat[1:]), "224x192.*224x191"),
        (lambda cat: score("ssim", cat, cat.transpose(1, 0, 2)), "EXIF"),
        (lambda cat: score("ssim", cat, cat, model="authors"), "takes no model"),
        (lambda cat: score("ssim", cat, cat, colour=True), "Unknown option"),
        (lambda cat: score("psnr_hma:color=maybe", cat, cat), "value like False"),
        (lambda cat: score("biqi", cat, wavelet="haar"), "fixes its options"),
        (lambda cat: extract("niqe", cat[:100, :100]), "two 96x96 patches"),
        (lambda cat: score("brisque", np.where(cat > 100, np.nan, 0.5)), "NaN"),
        (lambda cat: register_metric("ssim", np.std, higher_is_better=True), "unused name"),
    ],
)
def test_errors_name_the_cause(call, message, cat):
    with pytest.raises(IQAError, match=message):
        call(cat)


def test_an_own_metric_cannot_return_nan(cat):
    register_metric("undefined", lambda image: float("nan"), higher_is_better=True)
    with warnings.catch_warnings(action="error", category=IQAWarning), pytest.raises(IQAError, match="NaN"):
        score("undefined", cat)
