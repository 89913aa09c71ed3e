"""A local worker process: tasks come on standard input and results leave on standard output."""

import gc
import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

from maodb.errors import Error
from maodb.store.engine import Store


def serve() -> None:
    gc.set_threshold(200_000)  # a task makes many objects and few cycles
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    messages: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    location, worker_class = messages.get()
    worker = worker_class(Store(location))
    _send("ready", replies)
    while True:
        try:
            _send(worker.perform(messages.get()), replies)
        except Error as error:
            _send(error, replies)
        except MemoryError:
            os._exit(1)


def _send(reply: object, replies: BinaryIO) -> None:
    try:
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
    except OSError:
        os._exit(0)


def _listen(messages: "SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it ends, and that ends this process too."""
    try:
        while True:
            messages.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
