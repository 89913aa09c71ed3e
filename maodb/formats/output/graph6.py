"""Writes graph6, sparse6 and digraph6, a page of graphs at a time, byte for byte as nauty does.

The formats are those of Brendan McKay's formats.txt. A line is a prefix, the number of vertices,
and a string of bits, six to a character. Each writer lists the bits that are 1, for all the graphs
at once, so the cost is that of sorting the edges plus the length of the output.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.output.pages import GraphPage, note_left_out, parts_of
from maodb.graph.disjoint_union import shifted, starts_of

_BIAS = 63
_MOST_DENSE_BITS = 2**31  # a line of 358 MB


def graph6_lines(pages: Iterable[GraphPage], format: str, notes: Notes) -> Iterator[bytes]:
    """`format` is graph6, sparse6 or digraph6."""
    holders: Counter[str] = Counter()
    for page in pages:
        _check_fits(page, format)
        holders["graph names"] += sum(not name.isdecimal() for name in page.names)
        holders.update(chain.from_iterable(map(parts_of, page.details.values())))
        orders = page.graphs.orders.astype(np.int64)
        graph = np.repeat(np.arange(len(orders)), np.diff(page.graphs.bounds))
        u, v = _numbered_ends(page, holders)
        low, high = np.minimum(u, v), np.maximum(u, v)
        if format == "graph6":  # the upper triangle of the adjacency matrix, column by column
            yield _lines(b"", orders, _triangle(orders), graph, _triangle(high) + low)
        elif format == "sparse6":
            yield _lines(b":", orders, *_sparse_bits(orders, graph, low, high))
        else:  # the whole matrix, row by row
            back = ~_one_way(page)
            ones = np.concatenate([u * orders[graph] + v, (v * orders[graph] + u)[back]])
            yield _lines(b"&", orders, orders**2, np.concatenate([graph, graph[back]]), ones)
    if format == "digraph6":
        del holders["direction"]
    note_left_out(holders, list(holders), notes)


def _check_fits(page: GraphPage, format: str) -> None:
    def refuse(place: int, cause: str, remedy: str) -> Problem:
        return Problem(f"the graph {shown(page.names[place])} {cause}; export as {remedy}")

    for place, data in page.details.items() if format != "digraph6" else ():
        if data.edges.one_way is not None and data.edges.one_way.any():
            cause = f"has one-way edges, which {format} cannot hold"
            raise refuse(place, cause, "digraph6 (.d6), CSV or GraphML")
    if format == "sparse6":
        return
    if not (are_simple := page.are_simple()).all():
        remedy = "sparse6 (.s6), CSV or GraphML" if format == "graph6" else "CSV or GraphML"
        cause = f"has parallel edges, which {format} cannot hold"
        raise refuse(int(are_simple.argmin()), cause, remedy)
    if (n := int(page.graphs.orders.max())) ** 2 > _MOST_DENSE_BITS:
        cause = f"has {n:,} vertices, and {format} takes a bit for each pair of them"
        raise refuse(int(page.graphs.orders.argmax()), cause, "sparse6 (.s6) or CSV")


def _numbered_ends(page: GraphPage, holders: Counter[str]) -> tuple[Longs, Longs]:
    """Vertices that are called 0 to n - 1 keep those numbers. Others are numbered in order."""
    graphs = page.graphs
    numbers = shifted(np.arange(graphs.orders.sum()), -starts_of(graphs.orders), graphs.orders)
    firsts = starts_of(graphs.orders)
    usual = list(map(str, range(graphs.orders.max() if page.details else 0)))
    for place, data in page.details.items():
        if data.names == usual[: len(data.names)]:
            continue
        if set(data.names) == set(usual[: len(data.names)]):
            numbers[firsts[place] : firsts[place] + len(data.names)] = list(map(int, data.names))
        else:
            holders["vertex names"] += 1
    u, v = (shifted(ends, firsts, np.diff(graphs.bounds)) for ends in (graphs.u, graphs.v))
    return numbers[u], numbers[v]


def _one_way(page: GraphPage) -> Flags:
    one_way, bounds = np.zeros(len(page.graphs.u), np.bool_), page.graphs.bounds
    for place, data in page.details.items():
        if data.edges.one_way is not None:
            one_way[bounds[place] : bounds[place + 1]] = data.edges.one_way
    return one_way


def _triangle(n: Longs) -> Longs:
    return n * (n - 1) // 2


def _sparse_bits(
    orders: Longs, graph: Longs, low: Longs, high: Longs
) -> tuple[Longs, Longs, Longs]:
    """Return each graph's number of bits, and the graph and the place of each bit that is 1.

    The edges go by their higher end, which the reader keeps as its current vertex. An item is one
    bit that advances that vertex, and then a vertex in k bits: the edge's lower end, or, in an
    item of its own before that, a higher end that is more than one step away.
    """
    k = np.frexp(np.maximum(orders - 1, 0))[1].astype(np.int64)
    ranked = np.lexsort((low, starts_of(orders)[graph] + high))
    low, high = low[ranked], high[ranked]
    is_first = np.diff(graph, prepend=-1) != 0
    step = np.where(is_first, high, np.diff(high, prepend=0))
    jumps = step > 1
    items = np.repeat((step == 1) << k[graph] | low, 1 + jumps)
    items[starts_of(1 + jumps)[jumps]] = (1 << k[graph] | high)[jumps]
    owner = np.repeat(graph, 1 + jumps)
    n_items = np.bincount(owner, minlength=len(orders))
    item_ends = shifted(np.arange(1, len(items) + 1), -starts_of(n_items), n_items) * (k + 1)[owner]
    owners, places = [], []
    for bit in range(int(k.max()) + 1):
        is_set = (items >> bit & 1).astype(np.bool_)
        owners.append(owner[is_set])
        places.append(item_ends[is_set] - 1 - bit)

    # The last character is filled with ones, after a zero where they would read as a loop.
    n_bits = n_items * (k + 1)
    padding = -n_bits % 6
    last = np.zeros(len(orders), np.int64)
    np.maximum.at(last, graph, high)
    needs_zero = (orders == 1 << k) & (last == orders - 2) & (padding > k)
    for bit in range(5):
        padded = np.flatnonzero((bit < padding) & ~(needs_zero & (bit == 0)))
        owners.append(padded)
        places.append(n_bits[padded] + bit)
    return n_bits, np.concatenate(owners), np.concatenate(places)


def _lines(prefix: bytes, orders: Longs, n_bits: Longs, graph: Longs, ones: Longs) -> bytes:
    """Bit `ones[i]` of the graph `graph[i]` is 1, and no bit is listed twice."""
    distinct, which = np.unique(orders, return_inverse=True)
    heads = [prefix + _spelled_order(n) for n in distinct.tolist()]
    head_lengths = np.array(list(map(len, heads)))[which]
    lengths = head_lengths + (n_bits + 5) // 6 + 1
    starts = starts_of(lengths)
    text = np.full(lengths.sum(), _BIAS, np.uint8)
    np.add.at(text, (starts + head_lengths)[graph] + ones // 6, (32 >> ones % 6).astype(np.uint8))
    for i, head in enumerate(heads):
        text[starts[which == i, None] + np.arange(len(head))] = list(head)
    text[starts + lengths - 1] = ord("\n")
    return text.tobytes()


def _spelled_order(n: int) -> bytes:
    marks, width = (b"", 1) if n <= 62 else (b"~", 3) if n <= 258_047 else (b"~~", 6)
    return marks + bytes(_BIAS + (n >> 6 * place & 63) for place in reversed(range(width)))
