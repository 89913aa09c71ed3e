"""Who performs the tasks: this process, or worker processes on this machine."""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol

from maodb.errors import Error
from maodb.store.engine import Store

# The search path comes first on standard input, so that the worker finds this very package.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from maodb.jobs.worker import serve; serve()"
)
_STARTS_TRIED = 3


class WorkerDiedError(Exception):
    """The process that held a task ended without a result."""


class Worker(Protocol):
    """Made once in each process. Its class, its tasks and its results can be pickled."""

    def perform(self, task: Any, /) -> Any: ...


WorkerClass = Callable[[Store], Worker]


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks may be under way."""

    def submit(self, task: Any, label: str = "task") -> "Future[Any]":
        """`label` names the task to whoever watches the workers."""

    def watch(self) -> None:
        """Called often. Raise if the tasks under way can no longer finish."""

    def close(self) -> None:
        """Stop at once, and leave no process behind."""


def local_executor(store: Store, worker_class: WorkerClass, count: int) -> Executor:
    """`count` processes, or as many as can connect. This process serves for one, or for none."""
    if count > 1 and not store.location.in_memory:
        allowed = min(count, spare_connections(store))
        if allowed < count:
            note_fewer(max(allowed, 1), count)
        if allowed:
            return LocalWorkers(store, worker_class, allowed)
    return ThisProcess(store, worker_class)


def spare_connections(store: Store) -> int:
    with store.reading() as connection:
        return store.backend.spare_connections(connection)


def note_fewer(allowed: int, wanted: int) -> None:
    logging.getLogger("maodb").warning(
        "using %d of %d workers, because of the database's connection limit; "
        "raise the limit of the role, the database or the server to use more",
        allowed,
        wanted,
    )


class ThisProcess:
    slots = 1

    def __init__(self, store: Store, worker_class: WorkerClass) -> None:
        self._worker = worker_class(store)

    def submit(self, task: Any, label: str = "task") -> "Future[Any]":
        done: Future[Any] = Future()
        done.set_result(self._worker.perform(task))
        return done

    def watch(self) -> None:
        """A task is finished as soon as it is submitted."""

    def close(self) -> None:
        """There is nothing to stop."""


class LocalWorkers:
    """Each thread feeds one process, so a death is traced to the one task that it held.

    The standard process pool cannot tell that, and it either forks open database connections or
    imports the user's script again.
    """

    def __init__(self, store: Store, worker_class: WorkerClass, count: int) -> None:
        self.slots = 2 * count
        self._setting = store.location, worker_class
        self._threads = ThreadPoolExecutor(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def submit(self, task: Any, label: str = "task") -> "Future[Any]":
        return self._threads.submit(self._perform, task)

    def watch(self) -> None:
        """Each thread sees its own process end."""

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _bury(process)

    def _perform(self, task: Any) -> Any:
        reply = _exchange(self._own_process(), task)
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def _own_process(self) -> "subprocess.Popen[bytes]":
        """This thread's process. One that dies before it is ready is no task's fault."""
        process = self._processes.get(threading.get_ident())
        if process is not None and process.returncode is None:
            return process
        for _ in range(_STARTS_TRIED):
            try:
                process = self._new_process()
                _exchange(process, sys.path, self._setting)
            except (WorkerDiedError, OSError) as error:
                cause = error
            else:
                return process
        raise Error(f"cannot start a worker process ({cause}); use --workers 1")

    def _new_process(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._is_closed:
                raise WorkerDiedError("stopped")
            process = self._processes[threading.get_ident()] = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for this process to handle
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
            return process


def _exchange(process: "subprocess.Popen[bytes]", *messages: object) -> object:
    assert process.stdin and process.stdout
    try:
        for message in messages:
            pickle.dump(message, process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise WorkerDiedError(f"exit status {_bury(process)}") from None


def _bury(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()
