"""The `maodb` program: thin commands over the Python API, and all the printing."""

import atexit
import gc
import io
import os
import sys


def main() -> None:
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
