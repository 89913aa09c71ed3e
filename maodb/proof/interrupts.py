"""Compiled loops call this module, which is not compiled, so that they can be stopped."""


def check_signals() -> None:
    """Entering any Python function lets the interpreter raise Ctrl-C."""
