"""Adjacency lists: a vertex, then its neighbours. networkx's multi-line form is read too."""

import ast
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.name_lines import first_lines, without_comments, without_title, words_of
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.limits import MAX_ROW_CHARACTERS
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import to_count
from maodb.graph.data import Attributes

_GLANCE = 20  # lines, which settle it for most files
_PUNCTUATION = re.compile("[,;|{]")
_NETWORKX = re.compile(r"#.*\n# GMT .*\n#")
_HEAD = re.compile(r"(?::|\s->)(?:\s|$)")
_WITH_ATTRIBUTES = re.compile(r"\s*+\S++\s++\{.*\}\s*+")

# A line's number, its vertex, and each neighbour with the edge's attributes.
_Row = tuple[int, str, list[tuple[str, Attributes]]]


def looks_like_adjacency_list(text: Text) -> bool:
    """Each line is for another vertex, and the neighbours are vertices that have a line."""
    start = first_lines(text, _GLANCE)
    is_marked, is_signed = all(map(_HEAD.search, start)), bool(_NETWORKX.match(text.head))
    if _is_multiline(first_lines(text) if is_signed else start):
        return True
    is_even = len({len(line.split()) for line in start}) == 1
    if not (is_marked or is_signed) and (is_even or _PUNCTUATION.search("".join(start))):
        return False
    rows = [_names(line, None) for line in first_lines(text) if not line.startswith("%")]
    heads, widths = {row[0] for row in rows if row}, {len(row) for row in rows}
    if not rows or len(heads) < len(rows):
        return False
    if is_signed:
        return widths not in ({2}, {3}) and "{" not in "".join(start)  # or it lists edges
    neighbours = [name for row in rows for name in row[1:]]
    n_known = sum(map(heads.__contains__, neighbours))
    # Above a list of edges may stand a title, or the two counts.
    is_heading = heads.isdisjoint(rows[0][1:]) or (len(rows[0]) == 2 and n_known < len(neighbours))
    is_ragged = len({len(row) for row in rows[is_heading:]} - {1}) > 1 and max(widths) > 3
    return (is_marked or is_ragged) and 2 * n_known > len(neighbours)


def _is_multiline(lines: list[str]) -> bool:
    first = next((i for i, line in enumerate(lines) if _WITH_ATTRIBUTES.fullmatch(line)), 0)
    return first > 0 and all(re.fullmatch(r"\s*+\S++\s++\d++\s*+", x) for x in lines[:first])


def _names(line: str, delimiter: str | None) -> list[str]:
    """`a: b, c` and `a -> b c` are as good as `a b c`."""
    head, *rest = _HEAD.split(line, maxsplit=1)
    if not rest:
        return words_of(line, delimiter)
    listed = rest[0].strip().removeprefix("[").removesuffix("]")
    return words_of(head, "\n") + words_of(listed, "," if "," in listed else delimiter)


def read_adjacency_list(text: Text, options: ImportOptions) -> Iterator[Found]:
    sample = first_lines(text)
    lines = without_comments(numbered_lines(text.blocks()))
    if _is_multiline(sample):
        rows = _multiline_rows(lines)
    else:
        delimiter = options.delimiter or _delimiter(sample)
        text.reading.separator = delimiter or " "
        split = ((n, _names(line.partition(" #")[0], delimiter)) for n, line in lines)
        named = [(n, row) for n, row in split if row]
        if options.header is None:
            named = without_title(named, text.notes)
        elif options.header:
            del named[:1]
        rows = ((n, row[0], [(name, {}) for name in row[1:]]) for n, row in named)
    document = _document(rows, options)
    document.parallel = "keep" if _is_multiline(sample) else "fold"
    return build_documents([document], options, text)


def _delimiter(lines: list[str]) -> str | None:
    """Names such as `(0,1)` hold commas of their own."""
    if any(mark in line for line in lines for mark in "()") and "\t" not in "".join(lines):
        return None
    inner = "\n".join(line.strip() for line in lines if not _HEAD.search(line))
    return next((mark for mark in "\t;," if mark in inner), None)


def _multiline_rows(lines: Iterator[tuple[int, str]]) -> Iterator[_Row]:
    for number, line in lines:
        name, _, degree = line.strip().rpartition(" ")
        try:
            count = to_count(degree, "the number of neighbours")
        except Problem as problem:
            raise problem.at(number) from None
        neighbours = [_neighbour(*entry) for entry in islice(lines, min(count, 2**31))]
        if len(neighbours) < count:
            raise Problem(f"{shown(name)} lacks some of its {count:,} neighbours; add them", number)
        yield number, name, neighbours


def _neighbour(number: int, line: str) -> tuple[str, Attributes]:
    name, brace, rest = line[:MAX_ROW_CHARACTERS].partition("{")
    try:
        said = ast.literal_eval(brace + rest) if brace else {}
        return name.strip(), {str(key): value for key, value in said.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError):
        raise Problem(
            f"{shown(line)} is not a name and its attributes; correct it", number
        ) from None


def _document(rows: Iterable[_Row], options: ImportOptions) -> Document:
    """Unless they are arcs, a neighbour that answers an earlier line is that line's edge again."""
    document = Document()
    known: set[str] = set()
    listed: Counter[tuple[str, str]] = Counter()
    for number, vertex, neighbours in rows:
        for name in (vertex, *(name for name, _ in neighbours)):
            if name not in known:
                known.add(name)
                document.nodes.append(Element((name,), {}, number))
        for name, said in neighbours:
            listed[vertex, name] += 1
            if options.directed or vertex == name or listed[vertex, name] > listed[name, vertex]:
                document.edges.append(Element((vertex, name), said, number, options.directed))
            else:
                document.notes.add("read {n} edge(s) once that both ends list")
    return document


FORMATS = [
    Format(
        "adjlist",
        ".adjlist",
        read_adjacency_list,
        looks_like_adjacency_list,
        aliases="adj adjacencylist",
        is_guess=True,
    )
]
