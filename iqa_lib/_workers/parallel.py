"""Run one function over many inputs: on threads, on processes or on a Dask cluster."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from functools import lru_cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .._errors import IQAError

T = TypeVar("T")
R = TypeVar("R")

_PATIENCE = 2  # seconds before a progress bar appears


class _Settings(threading.local):
    workers = -1
    client: Any = None  # Dask closes a client that nothing refers to


_settings = _Settings()


def use_workers(workers: int = -1, scheduler: str | None = None) -> AbstractContextManager[Any]:
    """Choose where the library's parallel work runs, from now on or within a ``with`` block.

    Results never depend on this choice.

    Parameters
    ----------
    workers
        The number of cores; -1, the default, takes them all.
    scheduler
        The address of a Dask scheduler, such as ``tcp://127.0.0.1:8786``. Needs the ``cluster``
        extra, and workers that see the images under the same paths.

    Returns
    -------
    context manager
        Leaving it restores the earlier choice.

    Examples
    --------
    >>> from iqa_lib.evaluation import score_images
    >>> from iqa_lib.images import photograph
    >>> with use_workers(1):
    ...     score_images([photograph("cat"), photograph("coins")], "immerkaer_noise", cache=False).shape
    (2,)
    """
    if not isinstance(workers, int) or (workers < 1 and workers != -1):
        raise IQAError(f"workers is {workers!r}. Give a positive number, or -1 for all cores.")
    undo = ExitStack()
    if scheduler:
        try:
            from .cluster import ClusterBackend, connect
        except ImportError:
            raise IQAError("A scheduler needs Dask. Install this package with its `cluster` extra.") from None
        _settings.client = undo.enter_context(connect(scheduler))
        undo.enter_context(joblib.parallel_config(backend=ClusterBackend(_settings.client)))
    undo.callback(setattr, _settings, "workers", _settings.workers)
    _settings.workers = workers
    return undo


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes a tenth of a second, and only an import can bring a new one."""
    return ThreadpoolController()


def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it reuses image-sized ones and stops asking the kernel for each.

    That spares 1,500 page faults an image, on which threads wait for each other. Elsewhere this does nothing.
    """
    bytes(30_000_000)


def parallel_map(
    function: Callable[[T], R], inputs: Iterable[T], *, label: str, processes: bool = False
) -> Iterator[R]:
    """Yield the results in order, with a progress bar on a terminal or in a notebook, and never in a log.

    Threads suit the image kernels, which release the GIL; processes suit model fitting.
    """
    tasks = [joblib.delayed(function)(item) for item in inputs]
    if not tasks:
        return
    _keep_freed_memory()
    pool = joblib.Parallel(_settings.workers, prefer="processes" if processes else "threads", return_as="generator")
    in_notebook = "ipykernel" in sys.modules
    shown_from = time.monotonic() + _PATIENCE if in_notebook or sys.stderr.isatty() else math.inf
    bar = None
    # One BLAS thread a task: more would fight the other workers, and change the order of sums.
    with ExitStack() as bars, _thread_pools(len(sys.modules)).limit(limits=1):
        for done, result in enumerate(pool(tasks), start=1):
            if bar is not None:
                bar.update()
            elif time.monotonic() > shown_from:  # a bar with tqdm's own delay is drawn early by each printed line
                bar = tqdm(None, label, len(tasks), in_notebook, initial=done, mininterval=2 if in_notebook else 0.5)
                bars.enter_context(bar)
            yield result
