"""Node-link JSON, as networkx, D3 and Cytoscape write it: one graph, a list, or one a line."""

import re
from collections.abc import Iterator
from typing import TypeGuard

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.scan.json_text import Json, json_values
from maodb.formats.values import as_text, strict_json
from maodb.graph.attributes import Attributes

_START = re.compile(r'\s*(\[\s*)?\{\s*("(?>(?:[^"\\\n]++|\\.)*)"\s*:|\}\s*\Z)')
_GRAPH_KEY = re.compile(
    r'"(nodes|links|edges)"\s*:\s*[\[{]|"elements"\s*:\s*\[\s*\{\s*"(group|data)"'
)
_BY_PLACE = "nodelink1"
_PLACES_NOTE = "read the ends of the edges as places in the list of nodes, from 0"
FEATURE = re.compile(r'"type"\s*+:\s*+"Feature(?:Collection)?"')


def looks_like_json(text: Text) -> bool:
    return bool(_START.match(text.head)) and not _is_map(text)


def _is_map(text: Text) -> bool:
    """GeoJSON, unless its features are the attributes of a graph's nodes or edges."""
    feature, lists = FEATURE.search(text.head), _GRAPH_KEY.search(text.head)
    return feature is not None and (lists is None or feature.start() < lists.start())


def holds_graph(text: Text) -> bool:
    return bool(_GRAPH_KEY.search(text.head)) or not text.is_all_head


def read_node_link(text: Text, options: ImportOptions) -> Iterator[Found]:
    graphs: list[Json] = []
    for value in json_values(text.whole()):
        if isinstance(value, dict) and isinstance(several := value.get("graphs"), list):
            value = several
        graphs += value if isinstance(value, list) else [value]
    if graphs and all(_is_cytoscape_element(item) for item in graphs):
        graphs = [{"elements": graphs}]
    if graphs and all(isinstance(g, dict) and _end_keys(g, options) for g in graphs):
        graphs = [{"edges": graphs}]  # bare records, as a data frame writes them
    return build_documents([_document(graph, options) for graph in graphs], options, text)


def _is_cytoscape_element(item: Json) -> TypeGuard[Attributes]:
    if not isinstance(item, dict) or not isinstance(item.get("data"), dict):
        return False
    return item.keys().isdisjoint(["nodes", "edges", "links", "elements", "source", "from"])


def _grouped(elements: list[Attributes]) -> Attributes:
    """Cytoscape.js may list nodes and edges together. Without a `group`, the edges have ends."""
    groups: Attributes = {}
    for element in elements:
        has_ends = "source" in element["data"] and "target" in element["data"]
        is_edge = element.pop("group", "edges" if has_ends else "nodes") == "edges"
        groups.setdefault("edges" if is_edge else "nodes", []).append(element)
    return groups


def _document(graph: Json, options: ImportOptions) -> Document:
    if isinstance(graph, dict) and isinstance(elements := graph.get("elements"), list):
        wrapped = list(filter(_is_cytoscape_element, elements))
        graph["elements"] = _grouped(wrapped) if len(wrapped) == len(elements) else elements
    for wrapper in ("graph", "elements"):
        if _has_lists(graph) or not isinstance(graph, dict):
            break
        if _has_lists(inner := graph.get(wrapper)):
            del graph[wrapper]
            graph = inner | graph
    if not _has_lists(graph):
        raise Problem('expected an object with "nodes" and "edges" or "links"; check the file')
    if "adjacency" in graph:
        raise Problem("this is adjacency JSON; write it with networkx's node_link_data instead")
    document = Document()
    directed = graph.pop("directed", options.directed) in (True, "true")
    graph.pop("multigraph", None)
    links = _listed(graph, "links")
    by_place = _means_places(graph, links, options)
    listed = [*_listed(graph, "edges"), *links]
    edges = [_edge(edge, i, directed, options) for i, edge in enumerate(listed, 1)]
    if "nodes" in graph:
        document.nodes += _nodes(_listed(graph, "nodes"), edges, by_place, document.notes)
    else:
        ends = dict.fromkeys(name for edge in edges for name in edge.ids)
        document.nodes = [Element((name,), {}) for name in ends]
    document.edges += edges
    own = graph.pop("graph") if isinstance(graph.get("graph"), dict) else {}
    document.attributes = graph | own
    name = document.attributes.get("name", document.attributes.get("id"))
    document.name = as_text(name) if isinstance(name, str | int) else None
    return document


def _means_places(graph: Attributes, links: list[Json], options: ImportOptions) -> bool | None:
    """Whether the ends are places in the list of nodes, as networkx 1 wrote them.

    False means that they could be but probably are not, and None that they cannot be.
    """
    if options.format == _BY_PLACE:
        return True
    if not (links and isinstance(links[0], dict) and type(links[0].get("source")) is int):
        return None
    return isinstance(graph.get("graph"), list) and options.format is None  # only in networkx 1


def _has_lists(graph: Json) -> TypeGuard[Attributes]:
    return isinstance(graph, dict) and any(key in graph for key in ("nodes", "edges", "links"))


def _listed(graph: Attributes, key: str) -> list[Json]:
    items = graph.pop(key, None) or []
    if isinstance(items, dict) and all(isinstance(item, dict) for item in items.values()):
        items = [{"id": name} | item for name, item in items.items()]
    if not isinstance(items, list):
        raise Problem(f'"{key}" must be a list, not {shown(strict_json(items))}; correct it')
    return [_unwrapped(item) for item in items]


def _unwrapped(item: Json) -> Json:
    """Cytoscape keeps the id or the ends of an element inside its `data`."""
    if isinstance(item, dict) and isinstance(data := item.get("data"), dict):
        del item["data"]
        return data | item
    return item


def _end_keys(edge: Attributes, options: ImportOptions) -> tuple[str, str] | None:
    for usual in (("source", "target"), ("from", "to")):
        source, target = options.source or usual[0], options.target or usual[1]
        if source != target and edge.get(source) is not None and edge.get(target) is not None:
            return None if _has_lists(edge) else (source, target)
    return None


def _edge(edge: Json, number: int, directed: bool, options: ImportOptions) -> Element:
    if isinstance(edge, list) and len(edge) in (2, 3):
        attributes = (
            edge[2]
            if edge[2:] and isinstance(edge[2], dict)
            else dict(zip(["weight"], edge[2:], strict=False))
        )
        return Element((_id(edge[0]), _id(edge[1])), attributes, None, directed)
    keys = _end_keys(edge, options) if isinstance(edge, dict) else None
    if keys is None or not isinstance(edge, dict):
        raise Problem(
            f'edge {number} of the list lacks a "source" or a "target"; '
            "add it, or name the keys with --source and --target"
        )
    return Element((_id(edge.pop(keys[0])), _id(edge.pop(keys[1]))), edge, None, directed)


def _id(value: Json) -> str:
    if isinstance(value, dict) and "id" in value:  # D3 replaces an end with its node
        value = value["id"]
    return as_text(strict_json(value))


def _nodes(
    listed: list[Json], edges: list[Element], by_place: bool | None, notes: Notes
) -> list[Element]:
    """The nodes with their ids. Edges whose ends are places in this list get the ids instead."""
    nodes = [node if isinstance(node, dict) else {"id": node} for node in listed]
    ends = {name for edge in edges for name in edge.ids}
    places = [str(place) for place in range(len(nodes))]
    lacking = [place for place, node in enumerate(nodes, 1) if node.get("id") is None]
    if not lacking:
        ids = [_id(node.pop("id")) for node in nodes]
    elif len(lacking) < len(nodes):
        raise Problem(f'node {lacking[0]} of the list has no "id"; add it')
    else:
        keys = (key for key in ("key", "name", "label") if all(key in node for node in nodes))
        named = ([_id(node[key]) for node in nodes] for key in keys)
        ids = next((names for names in named if ends and ends <= set(names)), places)
    if ends <= set(places) and any(ids[int(place)] != place for place in ends):
        are_ids = ends <= set(ids)
        if by_place or ends.isdisjoint(ids) or (by_place is not None and not are_ids):
            notes.add(_PLACES_NOTE + "; --format json reads them as ids" * are_ids)
            for edge in edges:
                edge.ids = tuple(ids[int(place)] for place in edge.ids)
        elif by_place is not None:
            notes.add(
                f"read the ends of the edges as ids; --format {_BY_PLACE} reads them as places in "
                "the list of nodes, as networkx 1 wrote them"
            )
    return [Element((name,), node) for name, node in zip(ids, nodes, strict=True)]


FORMATS = [
    Format(_BY_PLACE, "", read_node_link),
    Format(
        "json",
        ".json .jsonl .cyjs",
        read_node_link,
        looks_like_json,
        aliases="nodelink",
        is_established=True,
    ),
]
