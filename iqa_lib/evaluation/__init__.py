"""Measure metrics against opinion scores: features in bulk, correlations, splits and intervals."""

from ..learning._logistic import Logistic, fit_logistic
from ._agreement import agreement, plcc, srocc
from ._benchmarking import benchmark, compare_metrics
from ._cross_validation import Evaluation, evaluate, evaluate_each
from ._extraction import drop_bad_images, extract_features, score_images
from ._jackknife import jackknife
from ._resampling import Interval, image_splits, median_interval, scene_interval, scene_splits, spread_interval

__all__ = [
    "Evaluation",
    "Interval",
    "Logistic",
    "agreement",
    "benchmark",
    "compare_metrics",
    "drop_bad_images",
    "evaluate",
    "evaluate_each",
    "extract_features",
    "fit_logistic",
    "image_splits",
    "jackknife",
    "median_interval",
    "plcc",
    "scene_interval",
    "scene_splits",
    "score_images",
    "spread_interval",
    "srocc",
]
