"""Finding, listing and deleting graphs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, bindparam, delete, func, select, update

from maodb.analyses import TASKS
from maodb.errors import NotFoundError
from maodb.graph.data import DEFAULT_COLLECTION, MAX_NAME_BYTES, storable
from maodb.graph.vertex_names import SPELLINGS_COMPARED, close_matches
from maodb.store import schema
from maodb.store.bulk import Prebuilt, among, fetch
from maodb.store.failures import DamageError
from maodb.store.sql_in_list import is_listed


class GraphIds(list[int]):
    """Ascending ids. A plain list is what a user gave in place of a collection's name."""


Scope = str | GraphIds | None  # some graphs: a collection by its name, some by their ids, or all

_PAGE = 10_000
graph, counter = schema.graph.c, schema.counter.c
_TAKE_IDS = Prebuilt(
    update(schema.counter)
    .where(counter.name == bindparam("of"))
    .values(last=counter.last + bindparam("count"))
    .returning(counter.last)
)
_COUNT_PRESENT = Prebuilt(select(func.count()).where(is_listed(graph.graph_id, "ids")))


class GraphRecord(NamedTuple):
    graph_id: int
    collection: str
    name: str
    n_vertices: int
    n_edges: int
    min_degree: int
    is_simple: bool
    directed: bool
    is_numbered: bool
    n_risks: int
    edge_names_checksum: int | None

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


def take_ids(connection: Connection, of: str, count: int) -> int:
    """Reserve ids and return the first. Others who take some wait until this transaction ends."""
    rows = _TAKE_IDS.run(connection, of=of, count=count)
    if not rows:
        raise DamageError.of(f"the counter of {of} ids is missing")
    return int(rows[0][0]) - count + 1


def among_ids(connection: Connection, column: Any, ids: Sequence[int]) -> ColumnElement[bool]:
    """`column IN ids`, for ascending ids. Without gaps they are one scan of an index."""
    if len(ids) > 1 and ids[-1] - ids[0] == len(ids) - 1:
        is_between: ColumnElement[bool] = column.between(ids[0], ids[-1])
        return is_between
    return among(connection, column, list(ids))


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


def rows_by_id(connection: Connection, graph_ids: Sequence[int]) -> list[Any]:
    """Plain tuples with the fields of a GraphRecord."""
    chosen = _records().where(among_ids(connection, graph.graph_id, graph_ids))
    return fetch(connection, chosen.order_by(graph.graph_id))


def require_graphs(connection: Connection, graph_ids: Sequence[int]) -> None:
    if _COUNT_PRESENT.run(connection, ids=str(list(graph_ids)))[0][0] != len(graph_ids):
        raise NotFoundError("the graph has been deleted or replaced meanwhile; open it again")


def lock_graphs(connection: Connection, graph_ids: Sequence[int]) -> int:
    """Wait for others who change these graphs' results. Return how many of the graphs exist."""
    chosen = select(graph.graph_id).where(among_ids(connection, graph.graph_id, graph_ids))
    locked = chosen.order_by(graph.graph_id).with_for_update(key_share=True).subquery()
    return connection.execute(select(func.count()).select_from(locked)).scalar_one()


def in_scope(connection: Connection, scope: Scope) -> list[ColumnElement[bool]]:
    """The condition on the graph table, if there is one. An unknown collection is an error."""
    if scope is None:
        return []
    if isinstance(scope, GraphIds):
        return [among_ids(connection, graph.graph_id, scope)]
    collection = str(scope)
    condition = graph.collection == collection
    if not is_storable(collection) or not fetch(connection, _records().where(condition).limit(1)):
        known = connection.execute(select(graph.collection).distinct()).scalars()
        hint = close_matches(collection, known) or "maodb list shows them all"
        raise NotFoundError(f"there is no collection {collection!r}; {hint}")
    return [condition]


def page_after(
    connection: Connection, statement: Select[*tuple[Any, ...]], last: int, size: int
) -> list[Any]:
    """A statement's next rows by ascending first column, which is a unique id."""
    key = statement.selected_columns[0]
    return fetch(connection, statement.where(key > last).order_by(key).limit(size))


def pages(
    connection: Connection, statement: Select[*tuple[Any, ...]], size: int = _PAGE
) -> Iterator[list[Any]]:
    last = 0
    while page := page_after(connection, statement, last, size):
        last = page[-1][0]
        yield page


def count_rows(connection: Connection, statement: Select[*tuple[Any, ...]]) -> int:
    counted = statement.with_only_columns(func.count(statement.selected_columns[0]))
    return int(connection.execute(counted).scalar_one())


def all_records(connection: Connection, collection: str | None) -> Iterator[GraphRecord]:
    for page in pages(connection, _records().where(*in_scope(connection, collection))):
        yield from map(GraphRecord._make, page)


def delete_graphs(connection: Connection, graph_ids: Sequence[int]) -> None:
    """Remove graphs with all their results."""
    take_ids(connection, "graph", 0)
    take_ids(connection, "query", 0)
    graph_ids = sorted(graph_ids)
    lock_graphs(connection, graph_ids)
    query, tables = schema.query.c, schema.all_tables()
    their_queries = select(query.query_id).where(among_ids(connection, query.graph_id, graph_ids))
    # The queue goes first: that waits for a worker who is recording answers, or shuts it out.
    if fetch(connection, their_queries.limit(1)):
        for table in sorted(tables, key=lambda table: table is not schema.pending):
            if "query_id" in table.c and table is not schema.query:
                connection.execute(delete(table).where(table.c.query_id.in_(their_queries)))
    for table in sorted(tables, key=lambda table: table is schema.graph):
        if "graph_id" in table.c and table is not schema.pending:
            own = delete(table).where(among_ids(connection, table.c.graph_id, graph_ids))
            if table is schema.result:  # its key begins with the task
                own = own.where(table.c.task.in_(TASKS))
            connection.execute(own)
