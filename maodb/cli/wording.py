"""A graph's vertices and edges in words, for the commands that are not queries."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maodb import StoredGraph
    from maodb.queries.wording import Words

AS_TWO_WAY = "every edge counts as two-way"


def words(graph: "StoredGraph") -> "Words":
    from maodb.api.path_questions import words_for

    return words_for(graph)


def called(graph: "StoredGraph", vertices: Sequence[str]) -> list[str]:
    return words(graph).called(vertices)


def vertex_list(graph: "StoredGraph", vertices: Sequence[str]) -> str:
    return words(graph).vertex_list(vertices)


def edge_in_words(graph: "StoredGraph", edge: int) -> str:
    return words(graph).edge(edge)
