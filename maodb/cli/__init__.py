"""The `maodb` program: thin commands over the Python API, and all the printing."""

import _thread
import atexit
import errno
import gc
import io
import os
import sys
import threading


def _repeat_lost_interrupt(event: "sys.UnraisableHookArgs") -> None:
    """Python discards a Ctrl-C that lands in a finaliser."""
    if event.exc_type is KeyboardInterrupt:
        threading.Timer(0.01, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(event)


def main() -> None:
    sys.unraisablehook = _repeat_lost_interrupt
    # Nothing here uses NumPy's thread pool, and starting it slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Imports and bulk rows make many objects and few cycles, so the collector may rest longer.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        from maodb.cli.app import app
    except KeyboardInterrupt:
        sys.exit(130)
    try:
        try:
            app(prog_name="maodb")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE):
            raise
        # What is still buffered would fail once more as Python ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        remedy = (
            f"error: cannot write the output ({error.strerror}); make room, or send it elsewhere"
        )
        sys.exit(1 if error.errno == errno.EPIPE else remedy)
