"""Who performs the batches: this process, or worker processes on this machine."""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Protocol

from maodb.errors import Error
from maodb.jobs.batches import Batch
from maodb.jobs.tasks import Performer, Result
from maodb.store.engine import Store
from maodb.store.location import Location

# The search path comes first on standard input, so that the worker finds this very package.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from maodb.jobs.worker import serve; serve()"
)
_STARTS_TRIED = 3


class WorkerDiedError(Exception):
    """The process that held a batch ended without a result."""


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many batches may be under way."""

    def submit(self, batch: Batch) -> "Future[Result]": ...

    def watch(self) -> None:
        """Called often. Raise if the batches under way can no longer finish."""

    def close(self) -> None:
        """Stop at once, and leave no process behind."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThisProcess:
    slots = 1

    def __init__(self, store: Store) -> None:
        self._performer = Performer(store)

    def submit(self, batch: Batch) -> "Future[Result]":
        done: Future[Result] = Future()
        done.set_result(self._performer.perform(batch))
        return done

    def watch(self) -> None:
        """A batch is finished as soon as it is submitted."""

    def close(self) -> None:
        """There is nothing to stop."""


class LocalWorkers:
    """Each thread feeds one process, so a death is traced to the one batch that it held.

    The standard process pool cannot tell that, and it either forks open database connections or
    imports the user's script again.
    """

    def __init__(self, location: Location, count: int) -> None:
        self.slots = 2 * count
        self._location = location
        self._threads = ThreadPoolExecutor(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def submit(self, batch: Batch) -> "Future[Result]":
        return self._threads.submit(self._perform, batch)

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

    def _perform(self, batch: Batch) -> Result:
        reply = _exchange(self._own_process(), batch)
        if isinstance(reply, BaseException):
            raise reply
        assert isinstance(reply, Result)
        return reply

    def _own_process(self) -> "subprocess.Popen[bytes]":
        """This thread's process. One that dies before it is ready is no batch's fault."""
        process = self._processes.get(threading.get_ident())
        if process is not None and process.returncode is None:
            return process
        for _ in range(_STARTS_TRIED):
            try:
                process = self._new_process()
                _exchange(process, sys.path, self._location)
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
