"""Hands tasks to a Dask cluster, whose workers read and write PostgreSQL themselves."""

import logging
import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple

from maodb.errors import DatabaseError, Error, missing_extra
from maodb.jobs.executors import WorkerClass, WorkerDiedError, note_fewer, spare_connections
from maodb.store.engine import Store
from maodb.store.failures import CrowdedError, InterruptionError
from maodb.store.location import Location
from maodb.version import VERSION

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 60
_SECONDS_BETWEEN_COUNTS = 1
_FEWEST_SLOTS = 4
_LOGS_SILENCED = ("distributed", "distributed.client")  # their troubles are told here, once
_of_thread = threading.local()


class _Order(NamedTuple):
    """Without a task, it only asks whether the worker is fit."""

    run: str
    location: Location
    identity: str
    worker_class: WorkerClass
    task: Any = None


class _OtherDatabaseError(Error):
    """Its message is the identity of the database that the worker has reached."""


def serve_order(order: _Order) -> Any:
    """A worker outlives a run, so it keeps nothing between runs and no connection between tasks."""
    try:
        if getattr(_of_thread, "run", None) != order.run:
            _of_thread.run, _of_thread.store = None, Store(order.location)
        with closing(_of_thread.store) as store:
            if _of_thread.run is None:
                if (found := _identity(store)) != order.identity:
                    raise _OtherDatabaseError(found)
                _of_thread.worker, _of_thread.run = order.worker_class(store), order.run
            return None if order.task is None else _of_thread.worker.perform(order.task)
    except Error as error:
        return error  # raised here, it would fill the worker's log with a traceback


def _identity(store: Store) -> str:
    with store.reading() as connection:
        return store.backend.identity(connection)


def _sealed(order: _Order) -> Callable[..., tuple[str, str | None, Any]]:
    """A call that gives a worker's address, its version of maodb, and its reply if that is ours.

    A worker that cannot unpickle a task shuts down. An inner function travels as code, and this
    one names nothing of maodb's until it has seen the version. It also keeps the order, with its
    password, out of the arguments, which Dask logs.
    """
    wanted, packed = VERSION, pickle.dumps(order)

    def call(dask_worker: Any = None) -> tuple[str, str | None, Any]:
        from distributed import get_worker

        address = (dask_worker or get_worker()).address
        try:
            from maodb import __version__ as found
        except ImportError:
            return address, None, None
        if found != wanted:
            return address, found, None
        from maodb.jobs.cluster import serve_order

        return address, found, pickle.dumps(serve_order(pickle.loads(packed)))

    return call


class _RemoteResult(Future[Any]):
    """Dask's callback only marks it as done, and whoever asks for the result fetches it.

    A fetch in Dask's own thread waits for ever if the client closes meanwhile, and Python does
    not exit before that thread has ended.
    """

    def __init__(self, fetch: Callable[[], Any]) -> None:
        super().__init__()
        self._fetch = fetch

    def result(self, timeout: float | None = None) -> Any:
        super().result(timeout)
        return self._fetch()


class Cluster:
    """The workers are checked before any work, and one that joins later with its first task."""

    def __init__(self, store: Store, worker_class: WorkerClass, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        self._store = store
        self._address = address
        identity = _identity(store)
        self._order = _Order(uuid.uuid4().hex, store.location, identity, worker_class)
        self._connections = spare_connections(store)
        if not self._connections:
            raise DatabaseError(
                f"the database {store.location} has no connection to spare for a worker; "
                "raise the connection limit, or leave out --scheduler"
            )
        self.slots = min(_FEWEST_SLOTS, self._connections)
        self._is_limited = self._is_paused = False
        self._counted_at = -math.inf
        self._log_levels = {log: log.level for log in map(logging.getLogger, _LOGS_SILENCED)}
        for log in self._log_levels:
            log.setLevel(logging.CRITICAL)
        # A client that fails to start must be closed too, or it holds up Python's exit.
        self._client: Any = Client.__new__(Client)
        try:
            self._connect()
            self._had_workers_at = time.monotonic()
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Any, label: str = "task") -> "Future[Any]":
        call = _sealed(self._order._replace(task=task))
        try:
            submitted = self._client.submit(call, key=f"maodb-{label}-{uuid.uuid4().hex}")
        except Exception:
            raise self._unreachable() from None
        remote = _RemoteResult(partial(self._fetch, submitted))
        submitted.add_done_callback(lambda _: remote.set_result(None))
        return remote

    def watch(self) -> None:
        """Workers come, pause and go, and Dask would wait for them for ever and in silence."""
        if time.monotonic() - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        try:
            workers = self._client.sync(self._client.scheduler.identity, n_workers=-1)["workers"]
        except Exception:
            raise self._unreachable() from None
        self._counted_at = time.monotonic()
        if workers:
            self._had_workers_at = self._counted_at
        elif self._counted_at - self._had_workers_at > _WAIT_FOR_WORKERS_SECONDS:
            raise Error(f"the scheduler has no workers; start one: dask worker {self._address}")
        self._fit_slots(sum(worker["nthreads"] for worker in workers.values()))
        was_paused = self._is_paused
        self._is_paused = {worker["status"] for worker in workers.values()} == {"paused"}
        if self._is_paused and not was_paused:
            logging.getLogger("maodb").warning(
                "waiting, because Dask has paused every worker for lack of memory; "
                "start workers with a higher --memory-limit"
            )

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=1)
        for log, level in self._log_levels.items():
            log.setLevel(level)

    def _connect(self) -> None:
        try:
            self._client.__init__(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            raise self._unreachable() from None

    def _check_workers(self) -> None:
        try:
            replies = self._client.run(_sealed(self._order), on_error="ignore")
        except Exception:
            raise self._unreachable() from None
        for reply in replies.values():
            with suppress(CrowdedError):  # they have all connected at once
                self._opened(*reply)

    def _fit_slots(self, threads: int) -> None:
        """Each running task holds one connection."""
        if threads > self._connections and not self._is_limited:
            self._is_limited = True
            note_fewer(self._connections, threads)
        wanted = max(_FEWEST_SLOTS, 2 * threads)
        has_room = 0 < threads <= self._connections
        self.slots = wanted if has_room else min(wanted, self._connections)

    def _fetch(self, submitted: Any) -> Any:
        from distributed import KilledWorker

        try:
            reply = submitted.result()
        except (KilledWorker, MemoryError):
            raise WorkerDiedError("on the cluster") from None
        except CancelledError:
            raise self._unreachable() from None
        except Exception as error:
            cause = self._order.location.scrubbed(f"{type(error).__name__}: {error}")
            raise Error(
                f"the cluster failed ({cause.splitlines()[0]}); check that the scheduler and "
                "every worker have this version of Python and Dask, then run again"
            ) from None
        return self._opened(*reply)

    def _opened(self, worker: str, version: str | None, packed: Any) -> Any:
        if version != VERSION:
            raise Error(
                f"the Dask worker {worker} has {f'maodb {version}' if version else 'no maodb'}; "
                f"install maodb {VERSION} there, with the extra 'cluster', or stop that worker"
            )
        reply = pickle.loads(packed)
        if isinstance(reply, _OtherDatabaseError):
            self._order = self._order._replace(identity=_identity(self._store))
            if str(reply) == self._order.identity:
                raise InterruptionError(f"the server of {self._store.location} has restarted")
            raise DatabaseError(
                f"the Dask worker {worker} reaches the {reply}, not the {self._order.identity}; "
                "give an address whose host, port and name mean the same on every machine"
            )
        if isinstance(reply, Error):
            raise type(reply)(f"on the Dask worker {worker}: {reply}")
        return reply

    def _unreachable(self) -> Error:
        return Error(
            f"cannot reach a Dask scheduler at {self._address}; "
            "start one with dask scheduler, and give its address as tcp://HOST:PORT"
        )
