"""The words in a picture."""

import unicodedata
from collections.abc import Callable, Sequence

from maodb.arrays import Ints
from maodb.graph.answer import Answer, Cut, Path
from maodb.graph.data import GraphData
from maodb.plurals import counted

_LONGEST_LABEL = 28
_KINDS_OF_PATH = {
    "vertex": "vertex-disjoint path",
    "edge": "edge-disjoint path",
    "mixed": "mixed path",
}
# Controls and surrogates, and the two other characters that XML forbids.
_UNPRINTABLE_CATEGORIES = ("Cc", "Cs")
_NOT_IN_XML = "\ufffe\uffff"


def printable(text: str) -> str:
    """The text on one line, with a replacement mark for each character that cannot be shown."""
    return "".join(
        "\ufffd"
        if letter in _NOT_IN_XML or unicodedata.category(letter) in _UNPRINTABLE_CATEGORIES
        else letter
        for letter in " ".join(text.split())
    )


def shortened(text: str, longest: int) -> str:
    """Printable, and without its middle if too long: similar names tend to differ at the end."""
    text = printable(text)
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[-tail:]}"


def label_of(data: GraphData, vertex: int, capacities: Ints | None = None) -> str:
    label = data.labels[vertex] if data.labels else None
    text = shortened(label or data.names[vertex], _LONGEST_LABEL)
    return (
        text if capacities is None or capacities[vertex] == 1 else f"{text} ×{capacities[vertex]}"
    )


def size_of(data: GraphData) -> str:
    return f"{counted(len(data.names), 'vertex')}, {counted(len(data.u), 'edge')}"


def summary(answer: Answer, called: Callable[[str], str]) -> list[str]:
    """What was found, and why there is no more."""

    def group(names: Sequence[str]) -> str:
        if not 1 <= len(names) <= 3:
            return counted(len(names), "vertex")
        return called(names[0]) if len(names) == 1 else "{" + ", ".join(map(called, names)) + "}"

    if answer.kind == "loose_ends":
        return [f"{counted(answer.n_paths, 'loose end')} from {group(answer.sources)}"]
    paths = counted(answer.n_paths, _KINDS_OF_PATH[answer.disjoint])
    found = f"{paths} from {group(answer.sources)} to {group(answer.targets)}"
    if answer.cut is None:
        return [found]
    if not answer.paths:
        return [found, "They lie in different components"]
    return [found, f"No more exist: removing {_size_of_cut(answer.cut)} cuts every route"]


def path_entry(number: int, path: Path, is_weighted: bool) -> str:
    cost = f", cost {path.cost:,.7g}" if is_weighted and path.cost is not None else ""
    return f"Path {number}: {counted(path.hops, 'hop')}{cost}"


def _size_of_cut(cut: Cut) -> str:
    parts = ((len(cut.vertices), "vertex"), (len(cut.edges), "edge"))
    return " and ".join(counted(number, noun) for number, noun in parts if number)
