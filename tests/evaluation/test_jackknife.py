import numpy as np
import pandas as pd
import pytest
from scipy import stats

from iqa_lib import IQAError
from iqa_lib.evaluation import jackknife, srocc


def test_two_samples_give_welchs_interval():
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 1, 7), rng.normal(1, 3, 19)
    interval = jackknife(lambda i, j: a[i].mean() - b[j].mean(), range(7), range(19))
    assert interval[1:] == pytest.approx(stats.ttest_ind(a, b, equal_var=False).confidence_interval())


def test_a_scene_counts_once_however_many_images_it_has():
    means = np.array([1.0, 4, 2, 8, 5])
    values = means.repeat(30)
    table = jackknife(lambda rows: pd.Series({"mean": values[rows].mean(), "one": 1}), np.arange(5).repeat(30)).table()
    assert table.loc["mean", ["low", "high"]].tolist() == pytest.approx(
        stats.ttest_1samp(means, 0).confidence_interval()
    )
    assert table.loc["one"].tolist() == [1, 1, 1]


def test_it_covers_a_correlation_with_scene_effects_95_times_in_100():
    rng = np.random.default_rng(0)

    def world(scenes):
        x = rng.normal(size=(scenes, 8))
        return x.ravel(), (x + 0.5 * rng.normal(size=(scenes, 1)) + 0.5 * rng.normal(size=x.shape)).ravel()

    def interval(x, y):
        return jackknife(lambda rows: srocc(x[rows], y[rows]), np.arange(15).repeat(8), correlation=True)

    truth = srocc(*world(50_000))
    assert np.mean([low <= truth <= high for _, low, high in (interval(*world(15)) for _ in range(300))]) > 0.91


def test_too_little_is_refused():
    with pytest.raises(IQAError, match="two scenes"):
        jackknife(np.mean, ["a", "a"])
    with pytest.raises(IQAError, match="not finite"):
        jackknife(lambda rows: 1.0 if 0 in rows else np.nan, ["a", "b", "c"])
