"""The workers of a Dask scheduler, as a pool for the runner."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from distributed import Client, Worker, WorkerPlugin
from distributed.protocol.pickle import dumps

import skipstop
from skipstop.errors import InputError, RunError, warn
from skipstop.experiments.runner.jobs import Job, Outcome, discard, perform_shared, receive
from skipstop.readers.files import Files

_CONNECT_S = 10


def _sealed(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """A call that only a worker of this version opens. Any other raises an `ImportError`.

    The check is a local function because those travel by value. One that travelled by name would
    be the worker's own, and 0.1.0 has none.
    """
    version, call = skipstop.__version__, dumps((function, arguments))

    def run_skipstop(dask_worker: Any = None) -> Any:
        import pickle
        from importlib import import_module

        from distributed import get_worker

        try:
            found = f"skipstop {import_module('skipstop').__version__}"
        except (ImportError, AttributeError):
            found = "no skipstop"
        if found != f"skipstop {version}":
            raise ImportError(f"the worker at {(dask_worker or get_worker()).address} has {found}")
        opened, given = pickle.loads(call)
        return opened(*given)

    return run_skipstop


def _delivery(token: str, source: str, files: Files) -> WorkerPlugin:
    """The scheduler keeps this and hands it to each worker once, also to one that joins later."""
    deliver, withdraw = _sealed(receive, token, source, files), _sealed(discard, token)

    # A worker of another version must start all the same, so that its first job can name it.
    class Delivery(WorkerPlugin):  # type: ignore[misc]
        def setup(self, worker: Worker) -> None:
            with suppress(ImportError):
                deliver(worker)

        def teardown(self, worker: Worker) -> None:
            with suppress(ImportError):
                withdraw(worker)

    return Delivery()


def _wrong_worker(error: ImportError) -> InputError:
    return InputError(
        f"--cluster: {error}, and this is skipstop {skipstop.__version__}. Install the same "
        "version and modules on every worker, and restart them."
    )


class Cluster:
    def __init__(self, address: str, token: str, source: str, files: Files) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {address} ({error}). "
                "Start one with: dask scheduler"
            ) from None
        self._token, self._name = token, f"skipstop-{token}"
        self._check_workers()
        self._client.register_plugin(_delivery(token, source, files), name=self._name)
        self._executor = self._client.get_executor(pure=False)
        if not self._client.nthreads():
            warn([f"Waiting for a worker. Start one with: dask worker {address}"])

    def _check_workers(self) -> None:
        answers = self._client.run(_sealed(bool), on_error="return")
        for answer in answers.values():
            if isinstance(answer, ImportError):
                self._client.close()
                raise _wrong_worker(answer)

    def submit(self, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(_sealed(perform_shared, self._token, job))
        return future

    def check_failure(self, error: BaseException) -> None:
        if isinstance(error, ImportError):
            raise _wrong_worker(error)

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
