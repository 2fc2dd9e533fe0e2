import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from iqa_lib import use_workers
from iqa_lib.evaluation import extract_features
from iqa_lib.metrics import register_metric

distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def scheduler():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address


def test_the_command_gives_identical_rows(iqa, scheduler, demo):
    command = ["score", Path(demo.image[0]).parent, "-m", "brisque", "--format", "csv"]
    on_cluster = iqa(*command, "--scheduler", scheduler)
    assert on_cluster.code == 0
    assert on_cluster.out == iqa(*command).out


def test_results_are_identical_when_a_worker_is_killed_midway(scheduler, demo):
    log, here = Path("workers.log").absolute(), os.getpid()

    def fatal_once(image):
        if os.getpid() != here:
            with log.open("a") as file:
                file.write(f"{os.getpid()}\n")
            if len(log.read_text().split()) >= 20 and not log.with_suffix(".killed").exists():
                log.with_suffix(".killed").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(0.02)
        return image.mean()

    register_metric("fatal_once", fatal_once, higher_is_better=True)
    with use_workers(scheduler=scheduler):
        survived = extract_features(demo[:80], ["fatal_once", "gmlog"], cache=False)
    assert log.with_suffix(".killed").exists()
    np.testing.assert_array_equal(survived, extract_features(demo[:80], ["fatal_once", "gmlog"], cache=False))
