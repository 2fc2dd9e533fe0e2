"""The library behaves as scikit-image does."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import iqa_lib
from iqa_lib import IQAError, metrics
from iqa_lib.images import jpeg
from iqa_lib.metrics._registry import _BUILT_IN

NAMES = [metric.name for metric in _BUILT_IN if not metric.name.startswith("_")]


def test_the_public_packages_are_there_after_one_import_and_load_lazily():
    code = "import sys, iqa_lib; assert 'numpy' not in sys.modules; iqa_lib.metrics.ssim; iqa_lib.evaluation.srocc"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert {"metrics", "images", "training"} <= set(dir(iqa_lib))


@pytest.mark.parametrize("name", NAMES)
def test_each_metric_is_a_function_whose_help_says_what_becomes_of_colour(name, cat):
    function, entry = getattr(metrics, name), metrics.get_metric(name)
    images = [jpeg(cat, 20), cat][: 1 + entry.needs_reference]
    model = {"model": "iqa-lib/pixels"} if name == "fusion" else {}
    assert name in metrics.__all__ and function(*images, **model) == iqa_lib.score(name, *images, **model)
    assert ("reference" in inspect.signature(function).parameters) == entry.needs_reference
    words = " ".join(function.__doc__.partition("Parameters")[0].lower().split())
    assert "colour" in words and (entry.color or "turned to grey" in words)


def test_a_function_takes_the_options_and_makes_the_checks_of_score(cat):
    grey = cat[..., 1]
    peer = structural_similarity(jpeg(grey, 20), grey, gaussian_weights=True, use_sample_covariance=False)
    assert metrics.ssim(jpeg(grey, 20), grey) == pytest.approx(peer, abs=1e-6)
    assert metrics.psnr(cat ^ 1, reference=cat, color=True) == pytest.approx(20 * np.log10(255))
    with pytest.raises(IQAError, match="does not match"):
        metrics.ssim(cat, cat[1:])
    with pytest.raises(TypeError, match="colour"):
        metrics.psnr(cat, cat, colour=True)
