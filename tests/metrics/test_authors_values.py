"""Against the outputs of the authors' own programs."""

import json

import numpy as np
import pytest
from support import FIXTURES, shared

from iqa_lib import diagnose, extract, load_database, score
from iqa_lib.evaluation import benchmark, score_images

# The name of the authors' output: our metric, and the absolute and relative tolerance.
OUTPUTS = {
    "brisque_features_stabilised": ("brisque", 1e-9, 0),
    "niqe_mean_features_stabilised": ("niqe", 1e-9, 0),
    "gmlog_features": ("gmlog", 1e-9, 0),
    "nferm_features": ("nferm", 5e-3, 0),
    "biqi_features": ("biqi", 0, 1e-9),
    "diivine_features": ("diivine", 0, 1e-7),
    "diivine_features_as_trained": ("diivine:variant=as_trained", 0, 1e-7),
    "jpeg_quality_score": ("jpeg_quality", 1e-9, 0),
    "metric_q": ("metric_q", 0, 1e-5),
    "gbim": ("gbim", 1e-9, 0),
    "ssim": ("ssim", 1e-9, 0),
    **{name: (name, 1e-4, 0) for name in ("psnr_hvs", "psnr_hvs_m", "psnr_ha", "psnr_hma")},
}


def stored(folder, output):
    return json.loads((folder / "values.json").read_text())[output]["values"].items()


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("source", ["committed", "all"])
def test_values(source, output):
    folder = FIXTURES if source == "committed" else shared("reference")
    images = folder if source == "committed" else folder / "images"
    metric, atol, rtol = OUTPUTS[output]
    for name, expected in stored(folder, output):
        ours = extract(metric, images / name, images / f"{name[:-4].split('_')[0]}.png")
        tolerance = 1e-9 if metric == "nferm" and "noise" in name else atol
        np.testing.assert_allclose(ours, np.inf if expected == 100000 else expected, rtol, tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("metric", "output", "tolerance"),
    [
        ("brisque", "brisque_score_stabilised", 1e-2),
        ("biqi", "biqi_score", 1e-2),
        ("niqe", "niqe_score_stabilised", 1e-9),
        ("gmlog", "gmlog_score", 1e-6),
        ("diivine", "diivine_score_as_trained", 1e-3),
    ],
)
def test_authors_models_give_authors_scores(metric, output, tolerance):
    folder = shared("reference")
    for name, expected in stored(folder, output):
        assert score(metric, folder / "images" / name, model=folder / "authors_models") == pytest.approx(
            expected, abs=tolerance
        )


def test_authors_biqi_probabilities():
    folder = shared("reference")
    for name, expected in stored(folder, "biqi_probabilities"):
        result = diagnose(folder / "images" / name, "biqi", folder / "authors_models" / "biqi")
        assert result.model == "authors"
        assert [result.distortions[k] for k in ("jp2k", "jpeg", "noise", "blur", "fastfading")] == pytest.approx(
            expected, abs=1e-4
        )


@pytest.mark.parametrize(
    ("metric", "column"),
    {
        "psnr:luma=studio": "psnr",
        "ssim:luma=studio": "ssim",
        "psnr_hvs:luma=studio": "psnrhvs",
        "psnr_hvs_m:luma=studio": "psnrhvsm",
        "psnr_ha:color=true": "psnrha",
        "psnr_hma:color=true": "psnrhma",
        "ms_ssim:luma=studio": "mssim",
        "fsim:luma=studio": "fsim",
        "fsimc": "fsimc",
        "vifp:luma=studio": "vifp",
    }.items(),
)
def test_published_values_of_tid2013(human_data, metric, column):
    images = load_database("tid2013", human_data).query("type in (10, 16, 17)")[::13]
    np.testing.assert_allclose(score_images(images, metric), images[f"published_{column}"], atol=1e-4)


@pytest.mark.parametrize(
    ("metric", "distortion", "least"),
    [
        ("marziliano_blur", "blur", 0.7),
        ("gbim", "jpeg", 0.85),
        ("spectral_blockiness", "jpeg", 0.8),
        ("immerkaer_noise", "noise", 0.95),
    ],
)
def test_metrics_without_authors_code_follow_people(human_data, metric, distortion, least):
    live = load_database("live", human_data)
    assert benchmark([metric], live[live.distortion == distortion], repeats=2).srocc[0] > least
