"""Time `iqa study 04` under a scripted class, on loopback, and measure the server's memory.

The wait runs from sending a vote to having the next screen with its pictures. It includes the write to disk, and
leaves out the network and the browser's drawing. The scripted observers share the server's computer.
"""

import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parent.parent))
from scripted_class import Observer, Server, request


def study(observers=40, trials=15, seconds_a_vote=3.0):
    """Yield (what, value, unit). A person needs about three seconds for a choice."""
    with tempfile.TemporaryDirectory() as folder, Server("04", "--out", folder, "--practice", 0) as server:
        process = psutil.Process(server.process.pid)
        yield "iqa study: memory before anyone joins", process.memory_info().rss / 1e6, "MB"
        scripted = [Observer(server.link, f"script {k}", random.Random(k)) for k in range(observers)]

        def waits(group, until, pause):
            for observer in group:
                observer.waits.clear()
            with ThreadPoolExecutor(len(group)) as pool:
                list(pool.map(lambda observer: observer.rate(until, pause), group))
            return 1000 * np.concatenate([observer.waits for observer in group])

        alone = waits(scripted[:1], 60, 0)
        yield "iqa study: vote to next picture, one observer, median", np.median(alone), "ms"
        rushed = waits(scripted, 60, 0)
        yield f"iqa study: the same, {observers} observers who never pause, median", np.median(rushed), "ms"
        paced = waits(scripted, 60 + trials, seconds_a_vote)  # the tournament, with three pictures a screen
        for name, share in {"median": 50, "95th percentile": 95}.items():
            what = f"iqa study: the same, {observers} observers at {seconds_a_vote:g} s a vote, {name}"
            yield what, np.percentile(paced, share), "ms"
        started = time.perf_counter()
        request(server.teacher + "overview")
        yield "iqa study: the teacher's page", 1000 * (time.perf_counter() - started), "ms"
        yield f"iqa study: memory with {observers} observers", process.memory_info().rss / 1e6, "MB"


if __name__ == "__main__":
    for row in study():
        print("{:70} {:8.1f} {}".format(*row), flush=True)
