"""Chooses a file's reader: by --format, else by its content, else by its extension."""

import re
from itertools import islice

from maodb.formats.diagnostics import NotAGraph, OtherData
from maodb.formats.graphs import node_link
from maodb.formats.infer.names import named_ends
from maodb.formats.infer.plan import KONECT_LINE
from maodb.formats.input.binary import COMPRESSIONS, Binary
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format, by_extension, formats
from maodb.formats.tables.text_table import COMMENT_STARTS
from maodb.formats.values import is_number

# Their extensions are also given to plain edge lists.
_LOOSELY_NAMED = ("metis", "pajek", "dimacs")
_WRAPPERS = (*COMPRESSIONS, ".zip")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|gexf|svg)\b", re.IGNORECASE)
_EXTENSION = re.compile(r"\.[a-z][a-z0-9]*")
_PLAIN_HEADER = re.compile(r"[^<{\[*][^{}<>]*")
_SEPARATOR = re.compile(r"\s*[\t,;|]\s*")
_QUOTED = re.compile(r'"[^"]*"')
_POINTER = "version https://git-lfs"
_GENERAL_EXTENSIONS = (".txt", ".xml", ".dat")


def split_name(file_name: str) -> tuple[str, str]:
    """Return a file's name without extensions, and the extension that tells its format."""
    name = file_name or "graph"
    stem, extension = _split_last(name)
    while extension in _WRAPPERS:
        name = stem
        stem, extension = _split_last(name)
    if name.startswith("out.") and not _is_known(extension):
        return name[4:] or name, ".konect"
    if not _EXTENSION.fullmatch(extension):  # `v1.2` has none
        return name, ""
    inner_stem, inner = _split_last(stem)
    if established_format(inner):  # as in `links.csv.txt`
        return inner_stem, inner if extension == ".txt" else extension
    return stem, extension


def _split_last(name: str) -> tuple[str, str]:
    stem, dot, last = name.rpartition(".")
    return (stem, dot + last.lower()) if stem and last else (name, "")


def _is_known(extension: str) -> bool:
    return extension in by_extension() or extension in _GENERAL_EXTENSIONS


def is_konect_extra(file_name: str) -> bool:
    """Beside `out.NAME` lie files about its vertices, about its edges and about the whole."""
    is_named_so = file_name.startswith(("ent.", "rel.", "meta."))
    return is_named_so and not _is_known(split_name(file_name)[1])


def established_format(extension: str) -> str | None:
    entry = by_extension().get(extension)
    return entry.name if entry and entry.is_established else None


def open_as_format(
    binary: Binary, extension: str, options: ImportOptions
) -> tuple[Format, Binary | Text]:
    """Return the file's format, and the file as that format's reader takes it."""
    chosen = formats().get(options.format or "")
    if chosen is None:
        signed = (entry for entry in formats().values() if entry.is_binary)
        chosen = next((entry for entry in signed if _is_recognised(entry, binary)), None)
    if chosen and chosen.is_binary:
        binary.reading.format = chosen.name
        return chosen, binary
    text = Text(binary.chunks(), options.encoding, binary.reading)
    text.reading.format = _text_format(text, extension, options)
    return formats()[text.reading.format], text


def _is_recognised(entry: Format, content: Binary | Text) -> bool:
    return entry.recognises is not None and entry.recognises(content)


def _text_format(text: Text, extension: str, options: ImportOptions) -> str:
    if text.is_all_head and not text.head.strip():
        raise NotAGraph("the file is empty; check that it was saved or downloaded in full")
    if options.format:
        return options.format
    among = [entry for entry in formats().values() if not entry.is_binary]
    named = next((entry for entry in among if entry is by_extension().get(extension)), None)
    asked = options.delimiter or options.header is not None or options.source or options.target
    is_table = asked or KONECT_LINE.match(text.head)
    for entry in among:
        if entry.is_guess and entry is not named and (named or is_table):
            continue
        if _is_recognised(entry, text):
            if entry.is_guess and entry is not named:
                text.notes.add(f"read the file as {entry.name}; --format names another format")
            return entry.name
    if text.head.startswith(_POINTER):
        raise NotAGraph("this is a Git LFS pointer, not the file itself; run git lfs pull")
    if _MARKUP.match(text.head) and not (named and named.name == "graphml"):
        raise NotAGraph("this is XML or HTML, but not GraphML, GEXF or SNDlib; supply one of those")
    if named and _is_edge_list(text, named):
        text.notes.add(f"read the file as an edge list; --format {named.name} overrides that")
        return "edgelist"
    return named.name if named else "edgelist"


def passes_for_edges(text: Text) -> bool:
    """Whether its first lines could also be read as two names and a weight."""
    rows = [row.split() for row in _first_rows(text)]
    return any(row[1:] for row in rows) and all(is_number(row[2]) for row in rows if row[2:])


def check_is_graph(text: Text, own: Format, extension: str, options: ImportOptions) -> None:
    """For a file that merely lies in a folder: raise NotAGraph if it plainly is something else."""
    if own.name == "json" and not node_link.holds_graph(text):
        raise OtherData("JSON without nodes or edges")
    if not own.is_table or options.source or options.target:
        return
    header = [
        cell.strip(' "').lower() for cell in re.split("[\t,;]", "".join(_first_rows(text, 1)))
    ]
    if {"disjoint", "shortest"} & set(header):
        raise OtherData("a table of queries")
    is_keyed = header[0] in ("vertex", "node", "id") and not named_ends(header)
    if is_keyed and {"label", "capacity", "name"} & set(header) and not options.merge:
        raise OtherData("a table of vertices, which --vertices reads")
    if options.format or established_format(extension) or named_ends(header):
        return
    rows = _first_rows(text)
    n_edge_like = sum(map(_is_edge_like, rows))
    if not n_edge_like or 2 * n_edge_like < sum(len(row.split()) > 1 for row in rows):
        raise NotAGraph("text that is not a list of edges")


def _first_rows(text: Text, count: int = 50) -> list[str]:
    lines = (line[:1000].strip() for _, line in text.head_lines())
    return list(
        islice((line for line in lines if line and not line.startswith(COMMENT_STARTS)), count)
    )


def _is_edge_like(row: str) -> bool:
    cells = _SEPARATOR.split(_QUOTED.sub("q", row))
    if len(cells) > 1:
        return all(len(cell.split()) <= 3 for cell in cells[:2]) and not row.endswith((".", "!"))
    words = cells[0].split()
    if len(words) < 2 or words[0].endswith(":") or words[1] == "=":
        return False
    return not row.endswith((".", "!")) and (len(words) == 2 or words[2][0] in "0123456789-.{")


def _is_edge_list(text: Text, named: Format) -> bool:
    """Only where the named format is ruled out: a broken file must not pass as an edge list."""
    if named.is_table and named.is_established:
        return False
    lines = _first_rows(text)
    if _is_headed_table(lines):
        return True
    if named.is_established and named.name not in _LOOSELY_NAMED:
        return False
    rows = [row.replace(",", " ").split() for row in lines]
    if KONECT_LINE.match(text.head):
        return True
    widths = ({2}, {3}, {4}) if named.name == "pajek" else ({2}, {3})
    if {len(row) for row in rows} not in widths:
        return False
    if not named.is_established:
        if len(rows[0]) == 2:
            return not (named.is_guess and text.head.lstrip().startswith("#"))
        meet = {row[0] for row in rows} & {row[1] for row in rows}
        return bool(meet) and not named.is_guess and all(is_number(row[2]) for row in rows[1:])
    if named.name != "metis":
        return not any(row[0].lower() in ("p", "e", "a") or row[0][0] == "*" for row in rows)
    has_zero = len(rows) > 1 and rows[0][0] == "0"
    return has_zero or not any(word.isdigit() for word in rows[0][:2])


def _is_headed_table(lines: list[str]) -> bool:
    """Does the first line name the ends, above lines of as many cells?"""
    if len(lines) < 2 or not _PLAIN_HEADER.fullmatch(lines[0]):
        return False
    mark = next((mark for mark in "\t;,|" if mark in lines[0]), None)
    header, *rows = (line.split(mark) for line in lines)
    n_even = sum(len(row) == len(header) for row in rows)
    return 2 * n_even > len(rows) and named_ends([x.strip(' "') for x in header]) is not None
