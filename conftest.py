"""Keep every test, and the examples in docstrings, away from the user's data, cache and results."""

import os
import tempfile
from contextlib import suppress

import pytest


def _fetch_weights():
    """The one download, before the tests go offline. Without it, those of fusion's default model skip."""
    from iqa_lib.metrics._fusion.weights import DINOV2, WeightsMissing, read_weights

    with suppress(WeightsMissing):
        read_weights(DINOV2)


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # parallel workers inherit the folder, and share its cache
        _fetch_weights()
        scratch = tempfile.TemporaryDirectory(prefix="iqa-tests-")
        config.add_cleanup(scratch.cleanup)
        os.environ |= {f"IQA_{name}": f"{scratch.name}/{name.lower()}" for name in ("DATA", "CACHE", "OUT")}
        os.environ |= {"IQA_TEST_SCRATCH": scratch.name, "MPLBACKEND": "agg", "IQA_OFFLINE": "1"}
        os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # the workers already fill the cores
        os.environ.pop("IQA_MAX_MEGAPIXELS", None)


@pytest.fixture(autouse=True)
def _own_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
