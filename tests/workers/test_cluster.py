import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES

from iqa_lib import use_workers
from iqa_lib._workers.parallel import parallel_map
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
                os._exit(1)
            time.sleep(0.02)
        return image.mean()

    register_metric("fatal_once", fatal_once, higher_is_better=True)
    with use_workers(scheduler=scheduler):
        survived = extract_features(demo[:80], ["fatal_once", "gmlog"], cache=False)
    assert log.with_suffix(".killed").exists()
    np.testing.assert_array_equal(survived, extract_features(demo[:80], ["fatal_once", "gmlog"], cache=False))


@pytest.fixture
def empty_cluster():
    on_loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **on_loopback) as cluster:
        yield cluster


def test_no_workers_is_an_error_that_says_how_to_start_one(iqa, empty_cluster, monkeypatch):
    monkeypatch.setattr("iqa_lib._workers.cluster._PATIENCE", 0.2)
    address = empty_cluster.scheduler_address
    result = iqa("score", FIXTURES / "chelsea.png", "-m", "gbim", "--scheduler", address)
    assert result.code == 1 and f"has no workers. Start one with `dask worker {address}`" in result.err


@pytest.mark.parametrize(("workers", "processes"), [(-1, False), (1, True)])
def test_one_late_worker_with_one_thread_does_the_work(empty_cluster, capsys, workers, processes):
    def where(_):
        return distributed.get_worker().address  # which fails on the client

    with use_workers(workers, empty_cluster.scheduler_address):
        threading.Timer(0.5, empty_cluster.scale, [1]).start()
        places = list(parallel_map(where, range(3), label="", processes=processes))
    assert places == 3 * [empty_cluster.workers[0].address]
    assert "no workers yet" in capsys.readouterr().err
