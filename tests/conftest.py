import os
from pathlib import Path
from typing import NamedTuple

import pytest
from human_data import unpack
from hypothesis import HealthCheck, settings

from iqa_lib import load_database
from iqa_lib.cli import main
from iqa_lib.images import photograph
from iqa_lib.metrics._fusion.weights import DINOV2, WeightsMissing, _path

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def human_data():
    """A part of the rated databases, unpacked once. Tests that use it share the xdist group "human"."""
    folder = Path(os.environ["IQA_TEST_SCRATCH"], "human")
    unpack(folder)
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "human_data" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("human"))


@pytest.fixture(scope="session")
def demo():
    return load_database("demo")


@pytest.fixture(scope="session")
def dinov2():
    """The file of the weights that fusion's default model needs."""
    try:
        return _path(DINOV2, os.environ.get("IQA_WEIGHTS", ""), offline=True)
    except WeightsMissing:
        pytest.skip("needs the weights of facebook/dinov2-small, which could not be fetched from the hub")


@pytest.fixture
def cat():
    return photograph("cat", (192, 224))


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def iqa(capsys):
    """Run the command line in this process. Any exception but an exit fails the test."""

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        code = stop.value.code
        return Result(1, out, err + code) if isinstance(code, str) else Result(code or 0, out, err)

    return run
