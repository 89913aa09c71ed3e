"""The libraries of the extra `tables`, which are imported only when a file needs them."""

import importlib
from typing import Any

from maodb.formats.diagnostics import Problem


def tables_extra(module: str, what: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Problem(
            f"reading {what} needs the extra 'tables'; pip install 'maodb[tables]'"
        ) from None
