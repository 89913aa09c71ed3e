"""Real processes, and waiting for what they can be seen to do."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

INJECTED = Path(__file__).parent / "injected"
HANG_SECONDS = 120


def wait_until(condition, pause=0.02):
    """Return the condition's first true value."""
    deadline = time.monotonic() + HANG_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Program:
    """A Python process in a group of its own, as a shell starts it."""

    def __init__(self, stem, arguments, environment=None, prepare=None):
        def before_start():
            # A shell's background jobs, and so perhaps the tests, ignore Ctrl-C.
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if prepare:
                prepare()

        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        self._descendants = set()
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | (environment or {}),
                start_new_session=True,
                preexec_fn=before_start,
            )

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    def descendants(self):
        """Every process seen below this one so far."""
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                self._descendants.update(psutil.Process(self.process.pid).children(recursive=True))
        return self._descendants

    def reach(self, condition, pause=0.02):
        """Wait for something that must happen while this program runs."""

        def while_running():
            assert self.process.poll() is None, f"it ended early: {self.out}{self.err}"
            return condition()

        return wait_until(while_running, pause)

    def finish(self, status=0):
        assert self.process.wait(HANG_SECONDS) == status, self.out + self.err
        assert "Traceback" not in self.err, self.err
        return self

    def press_ctrl_c(self):
        self.descendants()
        os.killpg(self.process.pid, signal.SIGINT)
        return self.finish(130)

    def kill(self):
        """Kill this process alone. Its workers must end by themselves."""
        workers = self.descendants()
        self.process.kill()
        self.finish(-signal.SIGKILL)
        wait_until(lambda: all(map(is_gone, workers)))

    def clean_up(self):
        descendants = self.descendants()
        self.process.kill()
        self.process.wait()
        for process in descendants:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def messages(program):
    """Its errors and notes, without the progress lines that a slow machine adds."""
    return [line for line in program.err.splitlines() if line.startswith(("error:", "note:"))]


def only_error(program):
    """The one line that a failed command prints."""
    program.finish(1)
    [line] = [line for line in messages(program) if line.startswith("error:")]
    assert program.out == ""
    assert program.err.endswith(line + "\n")
    return line


class Faults:
    """The test's side of injected/faults.py, which describes the files."""

    def __init__(self, folder):
        self.folder = folder

    def set(self, name, value):
        (self.folder / "next").write_text(str(value))
        (self.folder / "next").replace(self.folder / name)

    def lift(self, name):
        (self.folder / name).unlink()

    def clear(self):
        for file in self.folder.iterdir():
            file.unlink(missing_ok=True)

    def signed(self, name):
        file = self.folder / name
        return list(map(int, file.read_text().split())) if file.exists() else []
