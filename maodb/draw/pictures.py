"""Draws to a file. Importing this module needs none of the drawing libraries."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from maodb.analyses.decomposition.forests import Ordering
from maodb.atomic_write import atomic_write
from maodb.draw.captions import printable
from maodb.errors import InputError, missing_extra
from maodb.graph.data import GraphData
from maodb.queries.answer import Answer
from maodb.queries.flow.result import Flow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from maodb.analyses.reinforcement.question import Plan
    from maodb.analyses.scenario import Scenario
    from maodb.analyses.weak_points.single_failures import WeakPoint

_Path = str | os.PathLike[str]

_IMPORTING = threading.Lock()


def draw_answer(data: GraphData, answer: Answer | Flow | None, path: _Path, title: str) -> None:
    """Draw the graph as SVG or PNG, with the answer if there is one.

    Of a large graph only a part is drawn, and the picture says which.
    """
    with _drawing(path) as draw:
        from maodb.draw.answers import answer_figure
        from maodb.draw.flow import flow_figure
        from maodb.draw.network import network_figure
    if isinstance(answer, Flow):
        draw(lambda: flow_figure(data, answer, title))
    else:
        draw(lambda: answer_figure(data, answer, title) if answer else network_figure(data, title))


def draw_forests(data: GraphData, ordering: Ordering, path: _Path, title: str) -> None:
    """Draw the vertices on a line in their order, with each forest's edges and roots."""
    with _drawing(path) as draw:
        from maodb.draw.forests import forests_figure
    draw(lambda: forests_figure(data, ordering, title))


def draw_weak_points(
    data: GraphData,
    points: Sequence["WeakPoint"],
    path: _Path,
    title: str,
    scenario: "Scenario",
    load_name: str | None,
) -> None:
    """Draw the weak points of a scenario, sized by harm, and shade what the first cuts off."""
    with _drawing(path) as draw:
        from maodb.draw.weak_points import weak_points_figure
    draw(lambda: weak_points_figure(data, points, scenario, load_name, title))


def draw_reinforcement(
    data: GraphData, plan: "Plan", unit: str | None, path: _Path, title: str, lines: Sequence[str]
) -> None:
    """Draw a graph whose last edges are the plan's links, with the weak points that they cure."""
    with _drawing(path) as draw:
        from maodb.draw.reinforcement import reinforcement_figure
    draw(lambda: reinforcement_figure(data, plan, unit, title, lines))


def draw_components(
    data: GraphData,
    levels: Sequence[Sequence[Sequence[str]]],
    path: _Path,
    title: str,
    disjoint: str = "vertex",
) -> None:
    """Draw the components as nested regions. `levels` holds those of k = 1, 2 and so on."""
    with _drawing(path) as draw:
        from maodb.draw.components import components_figure
    draw(lambda: components_figure(data, levels, disjoint, title))


@contextmanager
def _drawing(path: _Path) -> Iterator[Callable[[Callable[[], "Figure"]], None]]:
    """A block in which to import a figure's module, so that a missing library gets its message.

    It gives the function that builds a figure and saves it at `path`.
    """
    shown, extension = printable(os.fspath(path)), Path(path).suffix.lower()
    if extension not in (".svg", ".png"):
        raise InputError(
            f"{shown}: the extension names no picture format; end the name with .svg or .png"
        )

    def draw(build: Callable[[], "Figure"]) -> None:
        content = render(build, extension[1:])
        with atomic_write(path, shown) as file:
            file.write(content)

    try:
        _import_matplotlib()
        from maodb.draw.canvas import render

        yield draw
    except ImportError as error:
        raise missing_extra("draw", "draw") from error


def _import_matplotlib() -> None:
    """Import it with MPLBACKEND hidden: files need no backend, and an unknown one is an error."""
    with _IMPORTING:
        if "matplotlib" in sys.modules:
            return
        backend = os.environ.pop("MPLBACKEND", None)
        try:
            matplotlib = import_module("matplotlib")
        finally:
            if backend is not None:
                os.environ["MPLBACKEND"] = backend
        if backend:
            with suppress(ValueError):  # the caller's own plots keep a backend that exists
                matplotlib.rcParams["backend"] = backend
