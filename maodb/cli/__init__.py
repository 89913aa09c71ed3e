"""The `maodb` program: thin commands over the Python API, and all the printing."""

import _thread
import atexit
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
    app(prog_name="maodb")
