"""Chooses a file's reader: by --format, else by its content, else by its extension."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath

from maodb.formats.builder import Found
from maodb.formats.diagnostics import NotAGraph, OtherData
from maodb.formats.graphs import node_link
from maodb.formats.input.binary import Binary
from maodb.formats.input.text import Text
from maodb.formats.input.unpacking import COMPRESSIONS
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format, by_extension, formats
from maodb.formats.tables.cells import COMMENT_STARTS
from maodb.formats.tables.columns import find_ends

# Their extensions are also given to plain edge lists.
_LOOSELY_NAMED = ("metis", "pajek", "dimacs")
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
    if path.name.startswith("out.") and extension not in (*by_extension(), ".txt", ".xml", ".dat"):
        return path.name[4:] or path.name, ".konect"
    if not re.fullmatch(r"\.[a-z][a-z0-9]*", extension):  # `v1.2` has none
        return path.name, ""
    inner = PurePosixPath(path.stem)
    if _established(inner.suffix.lower()):  # as in `links.csv.txt`
        return inner.stem, inner.suffix.lower() if extension == ".txt" else extension
    return path.stem, extension


def _established(extension: str) -> bool:
    return extension in by_extension() and by_extension()[extension].is_established


def named_format(extension: str) -> str | None:
    return by_extension()[extension].name if extension in by_extension() else None


def open_as_format(
    binary: Binary, extension: str, options: ImportOptions
) -> tuple[Format, Binary | Text]:
    """Return the file's format, and the file as that format's reader takes it."""
    chosen = formats().get(options.format or "")
    if chosen is None:
        signed = (f for f in formats().values() if f.is_binary and f.recognises)
        chosen = next((f for f in signed if f.recognises and f.recognises(binary)), None)
    if chosen and chosen.is_binary:
        binary.reading.format = chosen.name
        return chosen, binary
    text = Text(binary.chunks(), options.encoding, binary.reading)
    text.reading.format = detect_format(text, extension, options)
    return formats()[text.reading.format], text


def detect_format(text: Text, extension: str, options: ImportOptions) -> str:
    if text.is_all_head and not text.head.strip():
        raise NotAGraph("the file is empty; check that it was saved or downloaded in full")
    if options.format:
        return options.format
    named = named_format(extension)
    if named and formats()[named].is_binary:
        named = None  # such as CSV that was saved under a workbook's name
    is_table = options.delimiter or options.header is not None
    for name, entry in formats().items():
        if entry.is_binary or (entry.is_guess and (named or is_table)):
            continue
        if entry.recognises and entry.recognises(text):
            if entry.is_guess:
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
    if not formats()[name].is_table or options.source or options.target:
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


def read_graphs(binary: Binary, extension: str, options: ImportOptions) -> Iterator[Found]:
    chosen, content = open_as_format(binary, extension, options)
    return chosen.read(content, options)
