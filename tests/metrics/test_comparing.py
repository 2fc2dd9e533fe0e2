"""Other packages' conventions, depth and range, maps and masks."""

import io
import warnings

import numpy as np
import pytest
from scipy.ndimage import binary_erosion, gaussian_filter
from skimage.color import rgb2ycbcr
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from support import FIXTURES, save

from iqa_lib import IQAError, IQAWarning, diagnose, load_database, quality_map, score
from iqa_lib.evaluation import score_images
from iqa_lib.images import blur, jpeg, noise, read_image
from iqa_lib.metrics import list_metrics, register_metric

pytestmark = pytest.mark.filterwarnings("error::iqa_lib.IQAWarning")
GAUSSIAN = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
MATLAB_GREY = [0.298936021293775, 0.587043074451121, 0.114020904255103]


@pytest.fixture
def noisy(cat):
    return noise(cat, 9, rng=0)


def psnr(a, b):
    return peak_signal_noise_ratio(b * 1.0, a * 1.0, data_range=255)


def test_scikit_images_numbers(cat, noisy):
    assert score("psnr", noisy, cat, color=True) == pytest.approx(peak_signal_noise_ratio(cat, noisy), abs=1e-10)
    theirs = structural_similarity(noisy, cat, channel_axis=2)
    assert score("ssim:color=true,variant=skimage", noisy, cat) == pytest.approx(theirs, abs=1e-10)
    theirs = structural_similarity(noisy, cat, channel_axis=2, **GAUSSIAN)
    assert score("ssim:color=true", noisy, cat) == pytest.approx(theirs, abs=1e-10)
    grey = cat[..., 1]
    assert score("psnr", grey, cat, color=True) == pytest.approx(psnr(np.dstack([grey] * 3), cat))


def test_basicsrs_numbers():
    """Its steps: crop, take Y without rounding, and use the Gaussian window where it fits."""
    sr, hr = (read_image(FIXTURES / "images" / name) for name in ("sr.png", "hr.png"))
    a, b = (rgb2ycbcr(image[4:-4, 4:-4])[..., 0] for image in (sr, hr))
    assert score("psnr:luma=bt601,crop_border=4", sr, hr) == pytest.approx(psnr(a, b), abs=1e-10)
    assert score("psnr:luma=bt601,crop_border=4", sr, hr) == pytest.approx(34.9950, abs=5e-5)
    assert score("psnr:luma=bt601", sr, hr) == pytest.approx(35.0330, abs=5e-5)
    theirs = structural_similarity(a, b, **GAUSSIAN)
    assert score("ssim", sr, hr, luma="bt601", crop_border=4) == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize("color", [False, True])
def test_matlabs_numbers(cat, noisy, color):
    """Its steps: a Gaussian over every axis, colour included, with the edges repeated."""
    a, b = (image * 1.0 if color else np.floor(image @ MATLAB_GREY + 0.5) for image in (noisy, cat))
    ma, mb, aa, bb, ab = (gaussian_filter(x, 1.5, mode="nearest", radius=5) for x in (a, b, a * a, b * b, a * b))
    luminance = (2 * ma * mb + 2.55**2) / (ma**2 + mb**2 + 2.55**2)
    structure = (2 * (ab - ma * mb) + 7.65**2) / (aa - ma**2 + bb - mb**2 + 7.65**2)
    assert score("ssim", noisy, cat, variant="matlab", color=color) == pytest.approx((luminance * structure).mean())
    assert score("psnr", noisy, cat, color=color) == pytest.approx(psnr(a, b))


def test_tid2013s_psnrc(human_data):
    rows = load_database("tid2013", human_data).query("type in (10, 16, 17)")[::13]  # the others are rebuilt
    np.testing.assert_allclose(score_images(rows, "psnr:color=true"), rows.published_psnrc, atol=1e-4)


def test_cropping(cat, noisy):
    for metric in "psnr", "gmsd", "psnr_hma", "brisque":
        inner = score(metric, noisy[3:-5, 3:-4], cat[3:-5, 3:-4])
        common = {} if metric == "brisque" else {"crop_to_common": True}
        assert score(metric, noisy[:-2, :-1], cat, crop_border=3, **common) == inner
    with pytest.raises(IQAError, match="--crop-to-common"):
        score("psnr", noisy[:-2], cat)
    with pytest.warns(IQAWarning, match="one scale"):
        score("psnr", noisy[:96, :112], cat, crop_to_common=True)
    for border, message in (96, "too small .* border of 96"), (-1, "number of pixels"), (1.5, "number of pixels"):
        with pytest.raises(IQAError, match=message):
            score("psnr", noisy, cat, crop_border=border)


def test_luma_that_hides_a_difference_is_said(cat, noisy):
    grey = np.floor(cat @ MATLAB_GREY + 0.5).astype(np.uint8)
    tinted = np.clip(cat + np.array([12, -9, 15]), 0, 255).astype(np.uint8)
    for metric in "psnr", "ssim", "gmsd", "psnr_hma":
        for pair in (grey, cat), (cat, np.dstack([grey] * 3)), (tinted, cat):
            with pytest.warns(IQAWarning, match="luma does not see"):
                score(metric, *pair)
    assert score("psnr", grey, cat, color=True) < score("psnr", jpeg(cat, 10), cat) < score("psnr", noisy, cat)


@pytest.mark.parametrize("metric", [m.name for m in list_metrics() if m.name.startswith("psnr")])
def test_an_8_bit_reference_sets_no_ceiling(cat, metric):
    deep = cat.astype(np.uint16) * 257 ^ np.random.default_rng(0).integers(2, size=cat.shape, dtype=np.uint16)
    assert score(metric, deep, cat) > 90 and score(metric, cat, deep / 65535) > 90
    assert score("psnr", deep, cat) == pytest.approx(psnr(deep / 257 @ MATLAB_GREY, cat @ MATLAB_GREY))


def test_overshoot_and_data_range_in_mixed_pairs(cat):
    truth = cat[..., 0] / cat[..., 0].max() * 255 // 1
    output = truth / 255 + np.random.default_rng(0).normal(0, 0.03, truth.shape)
    right = pytest.approx(psnr(255 * output, truth))
    with pytest.warns(IQAWarning, match="White was taken as 1"):
        assert score("psnr", output, truth / 255) == right
    for reference in truth.astype(np.uint8), truth.astype(np.uint16) * 257, truth / 255:
        assert score("psnr", output, reference, data_range=1) == right
    twelve = np.rint(truth / 255 * 4095).astype(np.uint16)
    for reference in truth.astype(np.uint8), truth / 255:
        assert score("psnr", twelve, reference, data_range=4095) > 80
    with pytest.warns(IQAWarning, match="nearly black"):
        score("psnr", output, truth / 255, data_range=255)
    with pytest.warns(IQAWarning, match="data_range=4095 was not used"):
        np.testing.assert_array_equal(read_image(cat, data_range=4095), cat)
    assert read_image(np.array([[0, 21, 63]], np.uint8), data_range=63).tolist() == [[0, 85, 255]]
    for scale, shift, advice in (255, 0, "=255"), (4095, 0, "=4095"), (1.6, 0, "of white.$"), (2, -1.1, r"\+ 1\) / 2"):
        with pytest.raises(IQAError, match=advice):
            read_image(output * scale + shift)


def test_maps_are_aligned_and_give_the_scores(cat, noisy):
    a, b = noisy[:102, :150, 1], cat[:102, :150, 1]
    np.testing.assert_allclose(quality_map("psnr", a, b), (a * 1.0 - b) ** 2)
    local, theirs = quality_map("ssim", a, b), structural_similarity(a, b, full=True, **GAUSSIAN)[1]
    np.testing.assert_allclose(local.compressed(), theirs[5:-5, 5:-5].ravel(), atol=1e-10)
    assert not local.mask[5:-5, 5:-5].any()
    assert quality_map("gmsd", a, b)[::2, ::2].std(ddof=1) == pytest.approx(score("gmsd", a, b))
    for spec in "ssim:color=true,crop_border=3", "ssim:variant=skimage", "ssim:variant=matlab,color=true":
        assert quality_map(spec, noisy, cat).mean() == pytest.approx(score(spec, noisy, cat))
    with pytest.raises(IQAError, match="fsim has no map"):
        quality_map("fsim", a, b)


@pytest.mark.parametrize("metric", ["psnr", "ssim", "gmsd", "ssim:downsample=true"])
def test_a_map_shows_where_the_damage_is(cat, metric):
    reference = np.tile(cat[..., 1], (4, 3))
    image = reference.copy()
    image[300:320, 500:520] = 255 - image[300:320, 500:520] // 4
    damaged = np.argwhere((np.abs(quality_map(metric, image, reference) - (metric != "psnr")) > 1e-9).filled(False))
    np.testing.assert_allclose((damaged.min(axis=0) + damaged.max(axis=0)) / 2, [309.5, 509.5], atol=1)


@pytest.mark.parametrize("metric", ["psnr", "ssim", "psnr:color=true", "ssim:color=true", "ssim:variant=skimage"])
def test_a_rectangular_mask_is_a_crop(cat, noisy, metric):
    mask = np.zeros(cat.shape[:2], bool)
    mask[20:90, 31:140] = True
    right = pytest.approx(score(metric, noisy[20:90, 31:140], cat[20:90, 31:140]))
    spoiled = np.where(mask[..., None], noisy / 255, np.nan)
    assert score(metric, noisy, cat, mask=save(mask, "mask.png")) == right
    assert score(metric, spoiled, cat, mask=mask) == right
    assert score(metric, np.ma.masked_invalid(spoiled), cat) == right
    assert score(metric, cat, np.ma.masked_invalid(spoiled.transpose(2, 0, 1))) == right


def test_masked_pixels_count_for_nothing(cat):
    y, x = np.ogrid[:192, :224]
    disc = np.hypot(y - 90, x - 100) < 60
    spoiled = np.where(disc[..., None], cat, 255 - cat)
    scores = [score(metric, spoiled, cat, mask=disc) for metric in ("psnr", "ssim", "gmsd")]
    assert scores == pytest.approx([np.inf, 1, 0])
    scored = ~quality_map("ssim", spoiled, cat, mask=disc).mask
    np.testing.assert_array_equal(scored, binary_erosion(disc, np.ones((11, 11))))
    masks = [np.dstack([~disc] * 3), False]
    batch = score_images([np.ma.masked_array(spoiled, mask) for mask in masks], "psnr", references=[cat, cat])
    assert batch[0] == np.inf and batch[1] < 30
    for metric, mask, message in [
        ("fsim", disc, "cannot leave out masked"),
        ("ssim", disc & (y == 90), "no area wide enough"),
        ("psnr", disc[1:], "224x191, does not match"),
        ("psnr", disc & False, "leaves out every pixel"),
    ]:
        with pytest.raises(IQAError, match=message):
            score(metric, spoiled, cat, mask=mask)


def test_a_registered_metric_keeps_options_that_have_our_names(cat):
    register_metric(
        "own_mask", lambda image, *, mask=0, crop_border=0: len(image) + mask + crop_border, higher_is_better=True
    )
    assert score("own_mask", cat, mask=10, crop_border=1) == 203


class Tensor:
    def __init__(self, values, has_gradient=True):
        self.values, self.has_gradient = values, has_gradient

    def detach(self):
        return Tensor(self.values, False)

    def cpu(self):
        return self

    def __array__(self, dtype=None, copy=None):
        assert not self.has_gradient
        return self.values


def test_tensors_and_open_files(cat, noisy):
    first = noisy.transpose(2, 0, 1)
    opaque = np.concatenate([first, np.full_like(first[:1], 255)])
    path = save(noisy, "a.png")
    with path.open("rb") as file:
        forms = [
            first,
            first[None] / 255,
            noisy[None],
            opaque,
            Tensor(first),
            file,
            file,
            io.BytesIO(path.read_bytes()),
        ]
        assert {score("psnr", form, cat) for form in forms} == {score("psnr", noisy, cat)}
        assert set(score_images(forms, "psnr", references=[cat] * 8)) == {score("psnr", noisy, cat)}
    with pytest.raises(IQAError, match="a.png: cannot be read"):
        read_image(file)
    with path.open() as text, pytest.raises(IQAError, match="'rb'"):
        read_image(text)
    greys = list(first)
    for batch in np.stack([first] * 2), np.stack(greys * 2), np.stack(greys[:2]), greys, [cat, cat[1:]], [path, path]:
        with pytest.raises(IQAError, match="score_images"):
            score("psnr", batch, cat)


def test_a_batch_with_a_range_is_not_served_from_another_ranges_cache(cat, noisy):
    a, b = noisy[None, ..., 0] * 1.0, cat[None, ..., 0] * 1.0
    scores = [score_images(a, "psnr", references=b, data_range=white)[0] for white in (255, 2550)]
    assert scores == pytest.approx([psnr(a, b), psnr(a, b) + 20])
    with pytest.raises(IQAError, match="1 images and 2 references"):
        score_images(a, "psnr", references=[cat, cat])


@pytest.mark.parametrize("level", [0, 128, 255])
def test_a_flat_background_makes_a_blind_score_doubtful(cat, level):
    framed = np.pad(cat, ((40, 40), (0, 0), (0, 0)), constant_values=level)
    assert "flat colour" in diagnose(framed, "brisque").warning
    with warnings.catch_warnings(action="error"):
        score("immerkaer_noise", framed, crop_border=40)
        score("immerkaer_noise", jpeg(blur(cat, 2), 10))
        score("psnr", framed, framed)
