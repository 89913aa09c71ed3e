"""Finding, listing and deleting graphs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, delete, func, select, update

from maodb.errors import NotFoundError
from maodb.graph.data import DEFAULT_COLLECTION, MAX_NAME_BYTES, storable
from maodb.graph.vertex_names import SPELLINGS_COMPARED, close_matches
from maodb.store import schema
from maodb.store.bulk import among, fetch

_PAGE = 10_000
graph = schema.graph.c


class GraphRecord(NamedTuple):
    graph_id: int
    collection: str
    name: str
    n_vertices: int
    n_edges: int
    min_degree: int
    is_simple: bool

    @property
    def address(self) -> str:
        return address_of(self.collection, self.name)

    @property
    def full_address(self) -> str:
        return f"{self.collection}/{self.name}"


def address_of(collection: str, name: str) -> str:
    return name if collection == DEFAULT_COLLECTION else f"{collection}/{name}"


def is_storable(text: str) -> bool:
    """The drivers raise on text that no stored name can hold."""
    return text == storable(text)


def take_ids(connection: Connection, counter: str, count: int) -> int:
    """Reserve ids and return the first. Others who take some wait until this transaction ends."""
    row = schema.counter.c
    connection.execute(
        update(schema.counter).where(row.name == counter).values(last=row.last + count)
    )
    last = connection.execute(select(row.last).where(row.name == counter)).scalar_one()
    return int(last) - count + 1


def _records() -> Select[*tuple[Any, ...]]:
    return select(*(graph[field] for field in GraphRecord._fields))


def find_graphs(connection: Connection, addresses: Iterable[str]) -> dict[str, list[GraphRecord]]:
    """For each address, the graph COLLECTION/NAME, or else all those called NAME."""
    found: dict[str, list[GraphRecord]] = {address: [] for address in addresses}
    names = set()
    for address in filter(is_storable, found):
        if len(address) <= 2 * MAX_NAME_BYTES + 1:  # both parts may hold slashes themselves
            names |= {address, *(address[i + 1 :] for i, c in enumerate(address) if c == "/")}
    rows = fetch(connection, _records().where(among(connection, graph.name, sorted(names))))
    records = list(map(GraphRecord._make, rows))
    for record in records:
        found.get(record.full_address, []).append(record)
    by_name = {address: own for address, own in found.items() if not own}
    for record in records:
        by_name.get(record.name, []).append(record)
    return found


def find_graph(connection: Connection, address: str) -> GraphRecord:
    return only_graph(connection, address, find_graphs(connection, [address])[address])


def only_graph(
    connection: Connection, address: str, found: list[GraphRecord], suggest: bool = True
) -> GraphRecord:
    if len(found) == 1:
        return found[0]
    if found:
        addresses = ", ".join(sorted(record.full_address for record in found)[:10])
        more = ", ..." * (len(found) > 10)
        raise NotFoundError(f"several graphs are called {address!r}; use one of {addresses}{more}")
    hint = ""
    members = _records().where(graph.collection == address).limit(1)
    if suggest and is_storable(address) and (first := fetch(connection, members)):
        hint = f"that is a collection, so name one of its graphs, such as {first[0][2]!r}"
    elif suggest:
        known = fetch(connection, _records().order_by(graph.graph_id).limit(SPELLINGS_COMPARED))
        hint = close_matches(address, (f"{r[1]}/{r[2]}" if "/" in address else r[2] for r in known))
    raise NotFoundError(f"there is no graph {address!r}; {hint or 'maodb list shows them all'}")


def records_by_id(connection: Connection, graph_ids: Sequence[int]) -> list[GraphRecord]:
    chosen = _records().where(among(connection, graph.graph_id, graph_ids))
    return list(map(GraphRecord._make, fetch(connection, chosen.order_by(graph.graph_id))))


def require_graphs(connection: Connection, graph_ids: Sequence[int]) -> None:
    present = select(func.count()).where(among(connection, graph.graph_id, graph_ids))
    if connection.execute(present).scalar_one() != len(graph_ids):
        raise NotFoundError("the graph has been deleted or replaced meanwhile; open it again")


def in_collection(connection: Connection, collection: str | None) -> list[ColumnElement[bool]]:
    """The condition on the graph table, if there is one. An unknown collection is an error."""
    if collection is None:
        return []
    condition = graph.collection == collection
    if not is_storable(collection) or not fetch(connection, _records().where(condition).limit(1)):
        known = connection.execute(select(graph.collection).distinct()).scalars()
        hint = close_matches(collection, known) or "maodb list shows them all"
        raise NotFoundError(f"there is no collection {collection!r}; {hint}")
    return [condition]


def pages(
    connection: Connection, statement: Select[*tuple[Any, ...]], size: int = _PAGE
) -> Iterator[list[Any]]:
    """A statement's rows by ascending first column, which is a unique id, a page at a time."""
    key = statement.selected_columns[0]
    last = 0
    while page := fetch(connection, statement.where(key > last).order_by(key).limit(size)):
        last = page[-1][0]
        yield page


def all_records(connection: Connection, collection: str | None) -> Iterator[GraphRecord]:
    for page in pages(connection, _records().where(*in_collection(connection, collection))):
        yield from map(GraphRecord._make, page)


def delete_graphs(connection: Connection, graph_ids: Sequence[int]) -> None:
    """Remove graphs with all their results."""
    take_ids(connection, "graph", 0)
    take_ids(connection, "query", 0)
    query = schema.query.c
    their_queries = select(query.query_id).where(among(connection, query.graph_id, graph_ids))
    # Claims go first: that waits for workers who hold one, and shuts out those who do not yet.
    for table in (schema.pending, schema.path, schema.answer):
        connection.execute(delete(table).where(table.c.query_id.in_(their_queries)))
    for table in (
        *(schema.query, schema.rejected, schema.job, schema.connectivity, schema.tree),
        *(schema.ordering, schema.array, schema.edge, schema.vertex, schema.graph),
    ):
        connection.execute(delete(table).where(among(connection, table.c.graph_id, graph_ids)))


def count_graphs(connection: Connection) -> int:
    return connection.execute(select(func.count(graph.graph_id))).scalar_one()
