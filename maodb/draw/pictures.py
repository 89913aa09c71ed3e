"""Draws to a file. Importing this module needs none of the drawing libraries."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from maodb.draw.files import picture_format, write_picture
from maodb.errors import missing_extra
from maodb.graph.answer import Answer
from maodb.graph.data import GraphData
from maodb.graph.ordering import Ordering

__all__ = ["draw_answer", "draw_forests"]


def draw_answer(
    data: GraphData, answer: Answer | None, path: str | os.PathLike[str], title: str
) -> None:
    """Draw the graph as SVG or PNG, with the paths and the cut of the answer if there is one.

    Of a large graph only a part is drawn, and the picture says which.
    """
    file_format = picture_format(path)
    with _needing_the_extra():
        from maodb.draw.canvas import render
        from maodb.draw.network import network_figure
    write_picture(render(lambda: network_figure(data, answer, title), file_format), path)


def draw_forests(
    data: GraphData, ordering: Ordering, path: str | os.PathLike[str], title: str
) -> None:
    """Draw the vertices on a line in their order, with each forest's edges and roots."""
    file_format = picture_format(path)
    with _needing_the_extra():
        from maodb.draw.canvas import render
        from maodb.draw.forests import forests_figure
    write_picture(render(lambda: forests_figure(data, ordering, title), file_format), path)


@contextmanager
def _needing_the_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise missing_extra("draw", "draw") from error
