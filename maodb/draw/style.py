"""Colours, dashes and markers."""

from typing import Any

from matplotlib.path import Path

Style = dict[str, Any]

PAPER = "#ffffff"
INK = "#1f2328"
MUTED = "#59636e"
DIM = "#8b949e"
FAINT = "#b9c0c8"
CUT = "#b3001b"
HARM = "#c4321f"
HARM_TINT = "#c4321f40"
CUT_OFF = "#ffe9a8"
ALREADY_CUT_OFF = "#dfe3e8"
BRIDGE = "#e07b00"
SHARED = "#ffc9c4"
RISK_BANDS = ("#d9c9f2", "#bfe6dc", "#c9def5", "#fbeaa0")
CLOSED: Style = {"color": MUTED, "linewidth": 1.1, "linestyle": (0, (2, 2.5))}
NO_ENTRY = Path.make_compound_path(Path.unit_circle(), Path([(-0.7, -0.7), (0.7, 0.7)]))

# Six of Okabe and Ito's colours and two of Paul Tol's, all chosen for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#d55e00", "#999933")
_DASHES = ("solid", (0, (3, 1.2)), (0, (1, 1)))
DISTINCT_LINES = len(COLOURS) * len(_DASHES)
_GREY_TINT = ("#f1f3f5", "#aab2bb")
_TINTS = (
    ("#d3e8f7", "#4f9bcf"),
    ("#a9dcc3", "#1c8a60"),
    ("#fbd98b", "#c98500"),
    ("#f2a58a", "#b8431c"),
    ("#c79ad0", "#6b2c7a"),
)


def line(index: int) -> Style:
    """Once the colours are used up, they return with other dashes."""
    dashes, colour = divmod(index % DISTINCT_LINES, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dashes]}


def nested_tints(n: int, from_grey: bool) -> list[tuple[str, str]]:
    """A fill and a rim for each of n levels, darker inwards."""
    return [_GREY_TINT, *_TINTS[: n - 1]] if from_grey else list(_TINTS[:n])


def marker(
    shape: str | Path, size: float, fill: str, rim: str = PAPER, rim_width: float = 0.8
) -> Style:
    return {
        "linestyle": "none",
        "marker": shape,
        "markersize": size,
        "markerfacecolor": fill,
        "markeredgecolor": rim,
        "markeredgewidth": rim_width,
    }
