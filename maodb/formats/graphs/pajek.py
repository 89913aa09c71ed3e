"""Pajek: `*Vertices n`, then any number of sections of edges, arcs, lists or matrix rows."""

import math
import re
from collections import deque
from collections.abc import Iterator

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.number_lines import first_statement
from maodb.formats.graphs.objects import member_names
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.limits import MAX_ROW_CHARACTERS, check_declared, check_size
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import is_number, to_count, to_number, to_weight, typed_cell
from maodb.graph.data import Attributes

_COMMENT_STARTS = ("%", "#")
_WORD = re.compile(r'"((?>(?:[^"\\]++|\\"(?!\s|$)|\\)*))"|(\S+)')
_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
# A project file holds these beside its networks, each with a `*Vertices` line of its own.
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")


def looks_like_pajek(text: Text) -> bool:
    words = first_statement(text, _COMMENT_STARTS)[1]
    return bool(words) and words[0].lower() in ("*vertices", "*network")


def read_pajek(text: Text, options: ImportOptions) -> Iterator[Found]:
    networks: deque[_Network] = deque()
    section = title = ""
    for number, line in numbered_lines(text.blocks()):
        line = line.strip()
        if not line or line.startswith(_COMMENT_STARTS):
            continue
        try:
            if line.startswith("*"):
                keyword, *rest = line[1:1000].split(maxsplit=1) or [""]
                keyword = keyword.lower()
                if keyword == "network":
                    section, title = "", "".join(rest).strip('"')
                elif keyword in _OTHER_OBJECTS:
                    section = "other"
                    text.notes.add("ignored {n} partition(s) or vector(s) of the project")
                elif keyword == "vertices" and section != "other":
                    networks.append(_Network(title, "".join(rest).split(), number, options))
                    section, title = keyword, ""
                elif section != "other":
                    section = _edge_section(keyword, networks)
            elif not section:
                raise Problem("expected `*Vertices n` first; add it, or name another --format")
            elif section != "other":
                networks[-1].read(section, line)
        except Problem as problem:
            raise problem.at(number) from None
    if not networks:
        raise Problem("there is no `*Vertices n` line; add it, or name another --format", 1)
    if len(networks) > 1:
        check_declared(
            *map(sum, zip(*(network.vertex_counts() for network in networks), strict=True))
        )
    for name in member_names(network.title for network in networks):
        yield Found(name or None, networks.popleft().complete().finish(text.notes))


def _edge_section(keyword: str, networks: deque["_Network"]) -> str:
    if keyword not in _EDGE_SECTIONS:
        raise Problem(f"the section {shown('*' + keyword)} is unknown; correct or remove it")
    if not networks:
        raise Problem("expected `*Vertices n` before any edges; add it")
    networks[-1].end_matrix()
    return keyword


class _Network:
    def __init__(self, title: str, counts: list[str], line: int, options: ImportOptions) -> None:
        self.title = title
        self._line = line
        self._n = to_count("".join(counts[:1]), "the number of vertices")
        check_size(self._n)
        # A two-mode network also says how many vertices are of the first mode.
        is_two_mode = len(counts) > 1 and counts[1].isdecimal()
        self._n_rows = min(to_count(counts[1], "the first mode"), self._n) if is_two_mode else 0
        self._builder = GraphBuilder(options, "keep")
        self._builder.attributes = {"name": title} if title else None
        self._described: set[int] = set()
        self._n_cells = 0

    def read(self, section: str, line: str) -> None:
        if section in ("vertices", "edges", "arcs"):
            if len(line) > MAX_ROW_CHARACTERS:
                raise Problem(f"the line is past the limit of {MAX_ROW_CHARACTERS:,} characters")
            words = [quoted or bare for quoted, bare in _WORD.findall(line)]
            if section == "vertices":
                self._read_vertex(words)
            else:
                self._read_edge(words, section == "arcs")
        elif section == "matrix":
            self._read_cells(line.split())
        else:
            u, *others = (self._vertex(word.removeprefix("-")) for word in line.split())
            for v in others:
                self._builder.edge(u, v, is_arc=section == "arcslist")

    def _vertex(self, word: str) -> int:
        number = to_count(word, "the number of a vertex")
        if not 1 <= number <= self._n:
            raise Problem(f"vertex {number} is not from 1 to {self._n:,}; correct it or the count")
        return number - 1

    def _read_vertex(self, words: list[str]) -> None:
        vertex = self._vertex(words[0])
        if vertex in self._described:
            raise Problem(f"vertex {vertex + 1} has two lines; is an `*Edges` line missing?")
        self._described.add(vertex)
        attributes: Attributes = {"label": words[1].replace('\\"', '"')} if words[1:] else {}
        rest = words[2:]
        for axis in "xyz":
            if rest and is_number(rest[0]):
                attributes[axis] = to_number(rest.pop(0), ".")
        if rest and (rest[0].lower() in _SHAPES or len(rest) % 2):
            attributes["shape"] = rest.pop(0)
        self._builder.describe(vertex, _parameters(rest) | attributes)

    def _read_edge(self, words: list[str], is_arc: bool) -> None:
        if words[0].endswith(":"):  # the number of its relation
            words = words[1:]
        if len(words) < 2:
            raise Problem("an edge needs two vertices; complete the line")
        rest = words[2:]
        has_weight = rest and rest[0][:1] != "[" and (len(rest) % 2 or is_number(rest[0]))
        weight = to_weight(rest.pop(0)) if has_weight else math.nan
        u, v = self._vertex(words[0]), self._vertex(words[1])
        self._builder.edge(u, v, weight, _parameters(rest), is_arc)

    def _matrix_shape(self) -> tuple[int, int]:
        return self._n_rows or self._n, self._n - self._n_rows

    def _read_cells(self, cells: list[str]) -> None:
        height, width = self._matrix_shape()
        if self._n_cells + len(cells) > height * width:
            raise Problem(f"the matrix has more than {height:,} by {width:,} values; correct it")
        for place, cell in enumerate(cells, self._n_cells):
            if weight := to_weight(cell):
                row, column = divmod(place, width)
                self._builder.edge(row, self._n_rows + column, weight, is_arc=not self._n_rows)
        self._n_cells += len(cells)

    def end_matrix(self) -> None:
        height, width = self._matrix_shape()
        if self._n_cells not in (0, height * width):
            raise Problem(f"the matrix has fewer than {height:,} by {width:,} values; complete it")
        self._n_cells = 0

    def vertex_counts(self) -> tuple[int, int]:
        """How many vertices it declares, and how often it mentions one."""
        return self._n, 2 * len(self._builder.u) + len(self._described)

    def complete(self) -> GraphBuilder:
        try:
            self.end_matrix()
            self._builder.number_vertices(self._n, described=len(self._described))
        except Problem as problem:
            raise problem.at(self._line) from None
        return self._builder


def _parameters(words: list[str]) -> Attributes:
    return {
        key: typed_cell(value, " ") for key, value in zip(words[::2], words[1::2], strict=False)
    }


FORMATS = [
    Format(
        "pajek",
        ".net .paj .pajek",
        read_pajek,
        looks_like_pajek,
        aliases="net",
        is_established=True,
    )
]
