"""Colours, dashes and markers."""

from typing import Any

Style = dict[str, Any]

PAPER = "#ffffff"
INK = "#1f2328"
MUTED = "#59636e"
DIM = "#8b949e"
FAINT = "#b9c0c8"
CUT = "#b3001b"

# Six of Okabe and Ito's colours and two of Paul Tol's, all chosen for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#d55e00", "#999933")
_DASHES = ("solid", (0, (3, 1.2)), (0, (1, 1)))
DISTINCT_LINES = len(COLOURS) * len(_DASHES)


def line(index: int) -> Style:
    """Once the colours are used up, they return with other dashes."""
    dashes, colour = divmod(index % DISTINCT_LINES, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dashes]}


def marker(shape: str, size: float, fill: str, rim: str = PAPER, rim_width: float = 0.8) -> Style:
    return {
        "linestyle": "none",
        "marker": shape,
        "markersize": size,
        "markerfacecolor": fill,
        "markeredgecolor": rim,
        "markeredgewidth": rim_width,
    }
