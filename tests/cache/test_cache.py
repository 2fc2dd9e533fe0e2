import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import random_image, save

from iqa_lib import IQAWarning, use_workers
from iqa_lib.evaluation import extract_features
from iqa_lib.metrics import register_metric


@pytest.fixture
def calls(monkeypatch):
    monkeypatch.setenv("IQA_CACHE", "cache")
    seen = []

    def counted(image, *, offset=0):
        seen.append(image)
        return image.mean() + offset

    register_metric("counted", counted, higher_is_better=True, version=1)
    return seen


@pytest.fixture
def files():
    return [save(random_image(k), f"{k}.png") for k in range(6)]


def test_the_key_is_content_version_and_options(calls, files):
    extract_features(files, "counted")
    extract_features([files[0].rename("moved.png"), *files[1:]], "counted", offset=0)
    assert len(calls) == 6
    assert extract_features([save(random_image(9), files[1])], "counted")[0, 0] == random_image(9).mean()
    assert extract_features(files[2:3], "counted", offset=1)[0, 0] == random_image(2).mean() + 1
    register_metric("counted", lambda image: -1, higher_is_better=True, version=2)
    assert extract_features(files[2:3], "counted")[0, 0] == -1


def test_an_old_file_that_changes_under_the_same_size_and_date_is_read_again(calls):
    for seed in 1, 2:
        os.utime(save(random_image(seed), "same.bmp"), (0, 0))
        time.sleep(0.05)
        assert extract_features(["same.bmp"], "counted")[0, 0] == random_image(seed).mean()


def test_an_interrupted_run_resumes(calls, files):
    def interrupted(image):
        calls.append(image)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return image.mean()

    register_metric("counted", interrupted, higher_is_better=True, version=1)
    with use_workers(1), pytest.raises(KeyboardInterrupt):
        extract_features(files, "counted")
    assert extract_features(files, "counted")[:, 0].tolist() == [random_image(k).mean() for k in range(6)]
    assert len(calls) == 7


def test_damaged_entries_are_recomputed(calls, files):
    expected = extract_features(files, "counted")
    first, second, third, *_ = Path("cache").glob("features/*/*")
    first.write_bytes(b"")
    second.write_bytes(second.read_bytes()[:-1] + b"\x01")
    third.write_bytes(third.read_bytes()[:7])
    np.testing.assert_array_equal(extract_features(files, "counted"), expected)
    assert len(calls) == 9


def test_runs_share_a_cache(calls, files):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: extract_features(files * 5, "counted"), range(4)))
    np.testing.assert_array_equal(results, [[[random_image(k).mean()] for k in range(6)] * 5] * 4)
    assert len(list(Path("cache").glob("features/*/*"))) == 6


def test_an_unwritable_cache_is_only_a_warning(calls, files):
    Path("cache").touch()
    with pytest.warns(IQAWarning, match="IQA_CACHE"):
        assert extract_features(files, "counted").shape == (6, 1)
