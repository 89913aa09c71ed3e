"""TNTP road networks: `<KEY> value` lines, then one arc a line."""

import re
from collections.abc import Iterator

from maodb.formats.builder import Found
from maodb.formats.diagnostics import OtherData, Problem, shown
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.infer.names import named_ends
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.limits import check_declared
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import is_number, to_count, typed_cell

_SIGNATURE = re.compile(r"<(?i:NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>")
_METADATA = re.compile(r"<([^<>]*+)>([^~]*+)")
_ENDS = ("init node", "term node")
_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_NO_LINKS = (
    "this TNTP file holds nodes, trips or flows, not links; import the one that ends in _net"
)


def looks_like_tntp(text: Text) -> bool:
    return text.starts_a_line(_SIGNATURE)


def read_tntp(text: Text, options: ImportOptions) -> Iterator[Found]:
    document = Document()
    metadata: dict[str, str] = {}
    edges: list[Element] = []
    heading = ""
    columns: list[str] = []
    for number, line in numbered_lines(text.blocks()):
        line = line.strip()
        if entry := _METADATA.match(line):
            metadata[entry[1].strip().lower()] = entry[2].strip()
        elif cells := line.partition("~")[0].replace(";", " ").split():
            if not edges and not _is_link(cells, metadata):
                heading = line  # a title, or a header that lacks its ~
                continue
            columns = columns or _column_names(heading, len(cells))
            edges.append(_link(cells, columns, number))
        elif line.startswith("~"):
            heading = line
    if not edges:
        raise OtherData(_NO_LINKS)
    _check_link_count(document, len(edges), _count(metadata, "number of links"))
    if (first := _count(metadata, "first thru node") or 1) > 1:
        document.notes.add(
            f"FIRST THRU NODE is {first}, which is not enforced: paths may pass through the zones"
        )
    document.nodes = [Element((name,), {}) for name in _node_names(edges, metadata, document)]
    document.edges = list(edges)
    document.attributes = {key: typed_cell(value, " ") for key, value in metadata.items() if value}
    return build_documents([document], options, text)


def _is_link(cells: list[str], metadata: dict[str, str]) -> bool:
    """Tells the first row from what stands above it, and raises if the file is of another kind."""
    words = {cell.lower() for cell in cells}
    if "total od flow" in metadata or words & {"origin", ":", "volume"} or words >= {"x", "y"}:
        raise OtherData(_NO_LINKS)
    if not is_number(cells[0]):
        return False
    if len(cells) < 5 and "number of links" not in metadata:
        raise OtherData(_NO_LINKS)
    return True


def _column_names(heading: str, width: int) -> list[str]:
    """The header is a comment, so it counts only where it fits."""
    heading = re.sub(r"\([^()]*\)|[~;]", "", heading[:1000].lower())
    for cells in (heading.split("\t"), heading.split()):
        names = ["_".join(cell.split()) for cell in cells if cell.strip()]
        if len(set(names)) == len(names) == width and "length" in names[2:]:
            ends = named_ends(names) or (0, 1)
            return [_ENDS[ends.index(c)] if c in ends else name for c, name in enumerate(names)]
    usual = [*_ENDS, *_COLUMNS]
    return [*usual, *(f"column {c + 1}" for c in range(len(usual), width))][: max(width, 2)]


def _link(cells: list[str], columns: list[str], line: int) -> Element:
    by_column = dict(zip(columns, cells, strict=False))
    ends = [by_column.pop(end, "") for end in _ENDS]
    if len(cells) < len(columns[:4]) or not all(map(str.isdecimal, ends)):
        raise Problem(
            f"{shown(' '.join(cells))} is not a link `from to capacity length ...`; "
            "correct it, or start it with ~",
            line,
        )
    typed = {name: typed_cell(cell, " ") for name, cell in by_column.items()}
    return Element(tuple(end.lstrip("0") or "0" for end in ends), typed, line, is_arc=True)


def _count(metadata: dict[str, str], key: str) -> int | None:
    """None where it is missing or, as -1, unknown."""
    value = "".join(metadata.get(key, "").split()[:1])
    return None if value in ("", "-1") else to_count(value, f"<{key.upper()}>")


def _check_link_count(document: Document, listed: int, promised: int | None) -> None:
    if promised is not None and listed < promised:
        raise Problem(
            f"<NUMBER OF LINKS> is {promised:,}, but {listed:,} follow; "
            "complete the file or correct the count"
        )
    if promised not in (None, listed):
        document.notes.add(f"read {{n}} link(s) where <NUMBER OF LINKS> is {promised:,}", listed)


def _node_names(edges: list[Element], metadata: dict[str, str], document: Document) -> list[str]:
    """1 to n, unless the links number their nodes in another way."""
    linked = {name for edge in edges for name in edge.ids}
    n = _count(metadata, "number of nodes") or 0
    check_declared(n, len(linked))
    numbered = list(map(str, range(1, n + 1)))
    if not linked.issubset(numbered):
        return sorted(linked, key=lambda name: (len(name), name))
    document.notes.add("kept {n} declared node(s) that no link touches", n - len(linked))
    return numbered


FORMATS = [Format("tntp", ".tntp", read_tntp, looks_like_tntp)]
