"""Chooses a file's reader: by --format, else by its content, else by its extension."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, OtherData, Problem
from maodb.formats.graphs import (
    dimacs,
    gml,
    graph6,
    graphml,
    matrix_market,
    metis,
    node_link,
    pajek,
)
from maodb.formats.input.text import Text
from maodb.formats.input.unpacking import COMPRESSIONS
from maodb.formats.options import ImportOptions
from maodb.formats.tables.cells import COMMENT_STARTS
from maodb.formats.tables.columns import find_ends
from maodb.formats.tables.edge_list import read_edge_list

Reader = Callable[[Text, ImportOptions], Iterator[Found]]


class Format(NamedTuple):
    read: Reader
    extensions: str
    recognises: Callable[[Text], bool] | None = None


FORMATS = {
    "graphml": Format(graphml.read_graphml, ".graphml .graphmlz", graphml.looks_like_graphml),
    "json": Format(node_link.read_node_link, ".json .jsonl .cyjs", node_link.looks_like_json),
    "gml": Format(gml.read_gml, ".gml", gml.looks_like_gml),
    "mtx": Format(
        matrix_market.read_matrix_market, ".mtx .mm", matrix_market.looks_like_matrix_market
    ),
    "pajek": Format(pajek.read_pajek, ".net .paj .pajek", pajek.looks_like_pajek),
    "dimacs": Format(dimacs.read_dimacs, ".dimacs .col .clq .gr .max", dimacs.looks_like_dimacs),
    "graph6": Format(graph6.read_graph6, ".g6 .graph6 .d6", graph6.looks_like_graph6),
    "sparse6": Format(graph6.read_graph6, ".s6 .sparse6"),
    "metis": Format(metis.read_metis, ".graph .metis .chaco", metis.looks_like_metis),
    "csv": Format(partial(read_edge_list, hint=","), ".csv"),
    "tsv": Format(partial(read_edge_list, hint="\t"), ".tsv .tab"),
    "edgelist": Format(read_edge_list, ".edgelist .edges .edge .el .ncol .konect .wel"),
}
_BY_EXTENSION = {ext: name for name, entry in FORMATS.items() for ext in entry.extensions.split()}
_TABLES = ("csv", "tsv", "edgelist")
# Their extensions are also given to plain edge lists.
_LOOSELY_NAMED = ("metis", "pajek", "dimacs")
# An edge list could look like these by chance.
_WITHOUT_SIGNATURE = ("metis", "graph6")
_WRAPPERS = (*COMPRESSIONS, ".zip")
_OTHER_LANGUAGES = (
    (re.compile(r"\s*<(\?xml|!doctype|html|gexf|svg)\b", re.I), "XML or HTML, but not GraphML"),
    (re.compile(r"\s*(strict\s+)?(di)?graph\b[^\n{]{0,200}\s*\{\s", re.I), "Graphviz DOT"),
    (re.compile(r"version https://git-lfs"), "a Git LFS pointer, not the file itself"),
)


def split_name(file_name: str) -> tuple[str, str]:
    """Return a file's name without extensions, and the extension that tells its format."""
    path = PurePosixPath(file_name or "graph")
    while path.suffix.lower() in _WRAPPERS:
        path = PurePosixPath(path.stem)
    extension = path.suffix.lower()
    if path.name.startswith("out.") and extension not in (*_BY_EXTENSION, ".txt", ".xml", ".dat"):
        return path.name[4:] or path.name, ".konect"
    if not re.fullmatch(r"\.[a-z][a-z0-9]*", extension):  # `v1.2` has none
        return path.name, ""
    inner = PurePosixPath(path.stem)
    if inner.suffix.lower() in _BY_EXTENSION:  # as in `links.csv.txt`
        return inner.stem, inner.suffix.lower() if extension == ".txt" else extension
    return path.stem, extension


def named_format(extension: str) -> str | None:
    return _BY_EXTENSION.get(extension)


def detect_format(text: Text, extension: str, options: ImportOptions) -> str:
    if text.is_all_head and not text.head.strip():
        raise NotAGraph("the file is empty; check that it was saved or downloaded in full")
    if options.format:
        return options.format
    named = named_format(extension)
    is_table = options.delimiter or options.header is not None
    for name, entry in FORMATS.items():
        if name in _WITHOUT_SIGNATURE and (named or is_table):
            continue
        if entry.recognises and entry.recognises(text):
            if name in _WITHOUT_SIGNATURE:
                text.notes.add(f"read the file as {name}; --format names another format")
            return name
    if named != "graphml":
        for signature, language in _OTHER_LANGUAGES:
            if signature.match(text.head):
                raise NotAGraph(f"this is {language}; supply GraphML, GML or an edge list")
    if named in _LOOSELY_NAMED and _is_edge_list(text, named):
        text.notes.add(f"read the file as an edge list; --format {named} overrides that")
        return "edgelist"
    return named or "edgelist"


def check_is_graph(text: Text, extension: str, options: ImportOptions) -> None:
    """For a file that merely lies in a folder: raise NotAGraph if it plainly is something else."""
    name = detect_format(text, extension, ImportOptions(delimiter=options.delimiter))
    if name == "json" and not node_link.holds_graph(text):
        raise OtherData("JSON without nodes or edges")
    if name not in _TABLES or options.source or options.target:
        return
    rows = _first_rows(text)
    header = [cell.strip(' "').lower() for cell in re.split("[\t,;]", "".join(rows[:1]))]
    if {"disjoint", "shortest"} & set(header):
        raise OtherData("a table of queries")
    is_keyed = header[0] in ("vertex", "node", "id") and not find_ends(header)
    if is_keyed and {"label", "capacity", "name"} & set(header):
        raise OtherData("a table of vertices, which --vertices reads")
    n_edge_like = sum(map(_is_edge_like, rows))
    is_prose = not n_edge_like or 2 * n_edge_like < sum(len(row.split()) > 1 for row in rows)
    if is_prose and not (options.format or named_format(extension) or find_ends(header)):
        raise NotAGraph("text that is not a list of edges")


def _first_rows(text: Text) -> list[str]:
    lines = (line[:1000].strip() for _, line in text.head_lines())
    return list(
        islice((line for line in lines if line and not line.startswith(COMMENT_STARTS)), 50)
    )


def _is_edge_like(row: str) -> bool:
    cells = re.split(r"\s*[\t,;|]\s*", re.sub(r'"[^"]*"', "q", row))
    if len(cells) > 1:
        return all(len(cell.split()) <= 3 for cell in cells[:2]) and not row.endswith((".", "!"))
    words = cells[0].split()
    if len(words) < 2 or words[0].endswith(":") or words[1] == "=":
        return False
    return not row.endswith((".", "!")) and (len(words) == 2 or words[2][0] in "0123456789-.{")


def _is_edge_list(text: Text, named: str) -> bool:
    """Only where the named format is ruled out: a broken file must not pass as an edge list."""
    rows = [row.replace(",", " ").split() for row in _first_rows(text)]
    if not rows or {len(row) for row in rows} not in ({2}, {3}):
        return False
    if named != "metis":
        return not any(row[0].lower() in ("p", "e", "a") or row[0][0] == "*" for row in rows)
    has_zero = len(rows) > 1 and rows[0][0] == "0"
    return has_zero or not any(word.isdigit() for word in rows[0][:2])


def read_graphs(text: Text, extension: str, options: ImportOptions) -> Iterator[Found]:
    name = detect_format(text, extension, options)
    if name not in FORMATS:
        raise Problem("a TUDataset is several files; import the folder that holds them")
    return FORMATS[name].read(text, options)
