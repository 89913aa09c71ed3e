"""The cheapest links that cure the weak points, with a lower bound that proves it.

`splits` describes each failure by the pieces that it leaves, `program` asks of the links that they
join those pieces, `candidates` finds the links that are worth a column, and `search` drives them.
"""

from importlib import import_module

from maodb.errors import missing_extra

MODES = ("vertex", "edge")


def require_solver() -> None:
    """Also where a graph needs no solver, so that the extra is not missed only now and then."""
    try:
        import_module("highspy")
    except ImportError:
        raise missing_extra("choosing links to add", "reinforce") from None
