"""joblib on a Dask cluster."""

import sys

from distributed import Client
from joblib._dask import DaskDistributedBackend

from .._errors import IQAError

_PATIENCE = 30  # seconds to wait for a first worker


def connect(scheduler: str) -> Client:
    try:
        return Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise IQAError(
            f"No Dask scheduler answers at {scheduler}. Start `dask scheduler`, or fix the address."
        ) from error


class ClusterBackend(DaskDistributedBackend):
    def __init__(self, client: Client) -> None:
        super().__init__(client=client, wait_for_workers_timeout=_PATIENCE)

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        """At least two, because joblib does the work of a single job itself, on the client."""
        address = self.client.scheduler.address
        if not self.client.nthreads():
            print(f"The Dask scheduler at {address} has no workers yet. Waiting up to {_PATIENCE} s.", file=sys.stderr)
        try:
            return max(2, super().effective_n_jobs(n_jobs))
        except TimeoutError:
            raise IQAError(
                f"The Dask scheduler at {address} has no workers. Start one with `dask worker {address}`."
            ) from None
