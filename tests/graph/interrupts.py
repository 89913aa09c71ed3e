"""Ctrl-C in the middle of a kernel."""

import signal
from contextlib import contextmanager

import pytest


@contextmanager
def interrupted_in_a_kernel():
    """Expect the block to end in a KeyboardInterrupt raised where a kernel pauses for signals."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs a timer signal")

    def interrupt(_, frame):
        # Elsewhere it proves nothing, and a garbage collector's callback would swallow it.
        if frame.f_code.co_name in ("check_signals", "spend"):  # a solver's, a checker's
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
