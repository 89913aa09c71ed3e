"""Hands batches to a Dask cluster, whose workers read and write PostgreSQL themselves."""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from typing import Any

from maodb.errors import Error, missing_extra
from maodb.jobs.batches import Batch
from maodb.jobs.executors import WorkerDiedError
from maodb.jobs.tasks import Performer, Result
from maodb.store.engine import Store
from maodb.store.location import Location

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 60
_SECONDS_BETWEEN_COUNTS = 1
_FEWEST_SLOTS = 4
_LOGS_SILENCED = ("distributed", "distributed.client")  # their troubles are told here, once
_of_thread = threading.local()


def perform_on_worker(location: Location, run: str, batch: Batch) -> Result | Error:
    """A worker outlives a run, and perhaps its database, so nothing is kept between runs."""
    try:
        if getattr(_of_thread, "run", None) != run:
            _of_thread.performer = Performer(Store(location, pooled=False))
            _of_thread.run = run
        result: Result = _of_thread.performer.perform(batch)
    except Error as error:
        # Raised here, it would fill the worker's log with a traceback.
        return type(error)(f"on a Dask worker: {error}")
    return result


class _RemoteResult(Future[Result]):
    """Dask's callback only marks it as done, and whoever asks for the result fetches it.

    A fetch in Dask's own thread waits for ever if the client closes meanwhile, and Python does
    not exit before that thread has ended.
    """

    def __init__(self, fetch: Callable[[], Result]) -> None:
        super().__init__()
        self._fetch = fetch

    def result(self, timeout: float | None = None) -> Result:
        super().result(timeout)
        return self._fetch()


class Cluster:
    def __init__(self, location: Location, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        self._location = location
        self._address = address
        self._run = uuid.uuid4().hex
        self._log_levels = {log: log.level for log in map(logging.getLogger, _LOGS_SILENCED)}
        for log in self._log_levels:
            log.setLevel(logging.CRITICAL)
        # A client that fails to start must be closed too, or it holds up Python's exit.
        self._client: Any = Client.__new__(Client)
        try:
            Client.__init__(self._client, address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except BaseException as error:
            self.close()
            if isinstance(error, Exception):
                raise self._unreachable() from None
            raise
        self.slots = _FEWEST_SLOTS
        self._counted_at = -math.inf
        self._had_workers_at = time.monotonic()

    def submit(self, batch: Batch) -> "Future[Result]":
        key = f"maodb-{batch.stage}-{uuid.uuid4().hex}"
        try:
            task = self._client.submit(perform_on_worker, self._location, self._run, batch, key=key)
        except Exception:
            raise self._unreachable() from None
        remote = _RemoteResult(partial(self._fetch, task))
        task.add_done_callback(lambda _: remote.set_result(Result([], [])))
        return remote

    def watch(self) -> None:
        """Workers come and go, and Dask would wait for ever for the first or the next one."""
        if time.monotonic() - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        try:
            threads = sum(self._client.nthreads().values())
        except Exception:
            raise self._unreachable() from None
        self._counted_at = time.monotonic()
        self.slots = max(_FEWEST_SLOTS, 2 * threads)
        if threads:
            self._had_workers_at = self._counted_at
        elif self._counted_at - self._had_workers_at > _WAIT_FOR_WORKERS_SECONDS:
            raise Error(f"the scheduler has no workers; start one: dask worker {self._address}")

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=1)
        for log, level in self._log_levels.items():
            log.setLevel(level)

    def _fetch(self, task: Any) -> Result:
        from distributed import KilledWorker

        try:
            reply: Result | Error = task.result()
        except (KilledWorker, MemoryError):
            raise WorkerDiedError("on the cluster") from None
        except CancelledError:
            raise self._unreachable() from None
        except Exception as error:
            cause = self._location.scrubbed(f"{type(error).__name__}: {error}").splitlines()[0]
            raise Error(
                f"the cluster failed ({cause}); check that the scheduler and every worker "
                "have this version of maodb, then run again"
            ) from None
        if isinstance(reply, Error):
            raise reply
        return reply

    def _unreachable(self) -> Error:
        return Error(
            f"cannot reach a Dask scheduler at {self._address}; "
            "start one with dask scheduler, and give its address as tcp://HOST:PORT"
        )
