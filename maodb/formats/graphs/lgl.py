"""LGL: `# vertex`, then each of its neighbours on a line, with or without a weight."""

import math
import re
from collections.abc import Iterator

from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.name_lines import words_of
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import is_number, to_weight

_START = re.compile(r"\s*+#[ \t]*+\S++\s*?\n")


def looks_like_lgl(text: Text) -> bool:
    """As opposed to pairs of names under comments, the names after `#` are neighbours too."""
    if not _START.match(text.head):
        return False
    lines = [line.strip() for line in text.head[:100_000].split("\n")[:-1]]
    hubs = [line[1:].split() for line in lines if line.startswith("#")]
    rows = [line.split() for line in lines if line and not line.startswith("#")]
    if {len(hub) for hub in hubs} != {1} or max(map(len, rows), default=3) > 2:
        return False
    names, weights = {row[0] for row in rows}, {row[1] for row in rows if row[1:]}
    if not all(map(is_number, weights)) or (weights and _could_be_names(weights, names)):
        return False
    return not names.isdisjoint(hub[0] for hub in hubs)


def _could_be_names(weights: set[str], names: set[str]) -> bool:
    return all(map(str.isdecimal, weights)) and any(map(str.isdecimal, names))


def read_lgl(text: Text, options: ImportOptions) -> Iterator[Found]:
    builder = GraphBuilder(options, "fold")
    hub = None
    for number, line in numbered_lines(text.blocks()):
        is_hub = line.lstrip().startswith("#")
        words = words_of(line.lstrip()[is_hub:])
        try:
            if len(words) > (1 if is_hub else 2) or (is_hub and not words):
                raise Problem(f"{shown(line)} is not `# name`, `name` or `name weight`; correct it")
            if is_hub:
                hub = builder.vertex(words[0])
            elif words and hub is None:
                raise Problem("expected `# name` first; add it, or name another --format")
            elif words and hub is not None:
                has_weight = len(words) > 1 and options.weight != NOTHING
                weight = to_weight(words[1]) if has_weight else math.nan
                builder.edge(hub, builder.vertex(words[0]), weight)
        except Problem as problem:
            raise problem.at(number) from None
    yield Found(None, builder.finish(text.notes))


FORMATS = [Format("lgl", ".lgl", read_lgl, looks_like_lgl, is_guess=True)]
