"""Small graphs with all that a round trip must keep."""

import math
from collections import Counter

from hypothesis import strategies as st

from maodb import Graph

GROUPS = ["duct 7", "a;b|c", '="x"', "007", "none", "Łódź, tor\n2", "[1]"]


@st.composite
def any_graphs(draw, names):
    vertices = draw(st.lists(names, min_size=2, max_size=4, unique=True))
    ends = st.sampled_from(vertices)
    edges = draw(st.lists(st.tuples(ends, ends), min_size=1, max_size=9))
    weight = st.sampled_from([0, 1, 2, 6.5, 9, 10, -1, math.nan])
    weights = draw(st.none() | st.lists(weight, min_size=len(edges), max_size=len(edges)))
    options = {"vertices": vertices, "directed": draw(st.booleans())}
    m = Graph.from_edges(edges, weights, **options).n_edges
    members = st.lists(st.integers(1, max(m, 1)), max_size=min(m, 3))
    risks = draw(st.dictionaries(st.sampled_from(GROUPS), members, max_size=3))
    return Graph.from_edges(edges, weights, risks=risks, **options)


def content(data):
    """The vertices, and each edge as its arcs and its groups, whatever their order."""
    edges = Counter()
    for edge, (u, v) in enumerate(zip(data.edges.u, data.edges.v, strict=True)):
        ahead = back = math.nan if data.edges.weight is None else float(data.edges.weight[edge])
        if data.edges.direction and data.edges.weight is not None:
            back = float(data.edges.reverse_weight[edge])
        arcs = [(data.names[u], data.names[v], repr(ahead))]
        if not (data.edges.direction and data.edges.one_way[edge]):
            arcs.append((data.names[v], data.names[u], repr(back)))
        groups = tuple(name for name, members in (data.risks or {}).items() if edge in members)
        edges[frozenset(arcs), groups] += 1
    return sorted(data.names), edges
