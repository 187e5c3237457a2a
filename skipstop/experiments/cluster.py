"""The workers of a Dask scheduler, as a pool for the runner."""

from concurrent.futures import Executor

from distributed import Client, Worker, WorkerPlugin

from skipstop.errors import InputError, RunError, warn
from skipstop.experiments.jobs import discard, receive
from skipstop.scenario.files import Files

_CONNECT_S = 10


class _Delivery(WorkerPlugin):  # type: ignore[misc]
    """The scheduler keeps this and hands it to each worker once, also to one that joins later."""

    def __init__(self, token: str, source: str, files: Files) -> None:
        self._shared = token, source, files

    def setup(self, worker: Worker) -> None:
        receive(*self._shared)

    def teardown(self, worker: Worker) -> None:
        discard(self._shared[0])


class Cluster:
    def __init__(self, address: str, token: str, source: str, files: Files) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {address} ({error}). "
                "Start one with: dask scheduler"
            ) from None
        self._name = f"skipstop-{token}"
        self._client.register_plugin(_Delivery(token, source, files), name=self._name)
        self.executor: Executor = self._client.get_executor(pure=False)
        if not self._client.nthreads():
            warn([f"Waiting for a worker. Start one with: dask worker {address}"])

    def size(self) -> int:
        try:
            return max(int(sum(self._client.nthreads().values())), 1)
        except (OSError, RuntimeError, AttributeError) as error:
            raise RunError(f"the Dask scheduler was lost ({error}).") from None

    def close(self) -> None:
        try:
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._name)
        except OSError as error:
            warn([f"The scenario may stay in the workers' memory: {error}"])
        finally:
            self._client.close()
