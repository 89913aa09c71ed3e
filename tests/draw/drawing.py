"""Builds graphs to draw, and reads pictures back."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import maodb
from maodb.formats.sources import find_sources
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable

EXAMPLES = Path(__file__).parents[2] / "examples"
SVG = "{http://www.w3.org/2000/svg}"


def example(file_name):
    return next(next(find_sources(EXAMPLES / file_name)).graphs()).data


def data_of(pairs, isolated=(), weights=None, one_way=None, **fields):
    pairs = [(str(a), str(b)) for a, b in pairs]
    names = list(dict.fromkeys([*(name for pair in pairs for name in pair), *isolated]))
    index = {name: vertex for vertex, name in enumerate(names)}
    u, v = (np.array([index[pair[side]] for pair in pairs], np.int32) for side in (0, 1))
    return GraphData(names, EdgeTable(u, v, weights, one_way), **fields)


def graph_of(data):
    pairs = [
        (data.names[a], data.names[b]) for a, b in zip(data.edges.u, data.edges.v, strict=True)
    ]
    capacities = None
    if data.capacities is not None:
        capacities = dict(zip(data.names, data.capacities.tolist(), strict=True))
    return maodb.Graph.from_edges(pairs, data.edges.weight, capacities, vertices=data.names)


class Picture:
    """An SVG file. Its y grows downwards."""

    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.groups = {group.get("id"): group for group in self.root.iter(f"{SVG}g")}
        self.texts = [text.text for text in self.root.iter(f"{SVG}text")]

    def says(self, words):
        return any(words in text for text in self.texts)

    def markers(self, name):
        uses = self.groups[name].iter(f"{SVG}use") if name in self.groups else ()
        return [_point(use.get("x"), use.get("y")) for use in uses]

    def strokes(self, name):
        """The points of each unbroken line in a group, control points included."""
        outline = self.groups[name].find(f"{SVG}path").get("d")
        pieces = outline.split("M")[1:]
        return [[_point(*xy) for xy in re.findall(r"([-\d.]+) ([-\d.]+)", p)] for p in pieces]

    def look(self, name):
        return self.groups[name].find(f"{SVG}path").get("style")

    def label_at(self, words):
        (text,) = (text for text in self.root.iter(f"{SVG}text") if text.text == words)
        if text.get("x"):
            return _point(text.get("x"), text.get("y"))
        return _point(*re.search(r"translate\((\S+) (\S+)\)", text.get("transform")).groups())


def _point(x, y):
    return round(float(x), 2), round(float(y), 2)
