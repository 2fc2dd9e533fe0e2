"""pyswarms, kept away from the caller's logging, working folder and random state."""

import threading
from collections.abc import Callable, Iterable
from unittest import mock

import numpy as np

from .._types import Array

_OPTIONS = {"c1": 1.5, "c2": 1.5, "w": 0.5}  # little inertia, so that a swarm settles within its 50 steps
_global_state = threading.Lock()


def maximise(
    objective: Callable[[Array], Array], dimensions: int, seeds: Iterable[int], particles: int, iterations: int
) -> Array:
    """One swarm in [-1, 1] for each seed. Returns a row for each: the best position, then its value."""
    # Importing pyswarms, and each of its objects, reconfigures logging and opens report.log.
    # It also draws from NumPy's global generator.
    with _global_state, mock.patch("logging.config.dictConfig", _ignore), mock.patch("logging.basicConfig", _ignore):
        from pyswarms.single import GlobalBestPSO

        state = np.random.get_state()  # noqa: NPY002
        try:
            rows = []
            for seed in seeds:
                np.random.seed(seed)  # noqa: NPY002
                bounds = (-np.ones(dimensions), np.ones(dimensions))
                swarm = GlobalBestPSO(particles, dimensions, _OPTIONS, bounds=bounds)
                swarm.rep.log = _ignore
                cost, position = swarm.optimize(lambda weights: -objective(weights), iterations, verbose=False)
                rows.append([*position, -cost])
            return np.array(rows)
        finally:
            np.random.set_state(state)  # noqa: NPY002


def _ignore(*arguments: object, **options: object) -> None:
    """Stands in for logging."""
