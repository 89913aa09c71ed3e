"""The private tables. The migrations create them, and the public views on top of them.

Rows are plain: a vertex or a risk group is stored by its name, and edges, positions, paths and
steps count from 1. Each analysis declares its own tables, and `result_table` builds those. The
large tables have no foreign keys, which would cost more than their rows.
"""

from functools import cache

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    false,
)
from sqlalchemy.schema import SchemaItem
from sqlalchemy.types import TypeEngine, UserDefinedType

from maodb.analyses import TASKS, analysis_named
from maodb.analyses.result_rows import Holds, ResultTable


class _Jsonb(UserDefinedType[str]):
    """Spelled out so that opening SQLite does not import the PostgreSQL dialect."""

    cache_ok = True

    def get_col_spec(self, **options: object) -> str:
        return "JSONB"


JSON = Text().with_variant(_Jsonb(), "postgresql")
QUERY_ID = BigInteger().with_variant(Integer(), "sqlite")  # only INTEGER is SQLite's row id
STATES = ("pending", "done", "failed")
_TYPES = {
    Holds.INTEGER: Integer,
    Holds.BIG_INTEGER: BigInteger,
    Holds.REAL: Double,
    Holds.FLAG: Boolean,
    Holds.VERTEX: Text,
    Holds.EDGE: Integer,
    Holds.RISK: Text,
    Holds.WORD: Text,
}

Lookups = tuple[tuple[str, ...], ...]

metadata = MetaData()


def _key(name: str, kind: TypeEngine[int] | type[Integer] = Integer) -> Column[int]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _table(name: str, *items: SchemaItem, lookups: Lookups = ()) -> Table:
    """`lookups` are the columns of the indexes for users' joins, which `indexes` looks after."""
    keys = [item for item in items if isinstance(item, Column) and item.primary_key]
    has_rowid = len(keys) == 1 and keys[0].name.endswith("_id")
    info = {"lookups": lookups}
    return Table(f"maodb_{name}", metadata, *items, sqlite_with_rowid=has_rowid, info=info)


def _of_graphs(name: str, *items: SchemaItem, lookups: Lookups = ()) -> Table:
    """A table with many rows for each graph.

    On PostgreSQL each row repeats the graph's name. Were it joined in, `graph = 'x'` would hide
    from the planner whether that graph has ten rows or a million.
    """
    graph_name = Column("graph", Text, nullable=False, info={"only_on": "postgresql"})
    within_graph = (("graph",), *(("graph_id", *columns) for columns in lookups))
    return _table(name, _key("graph_id"), *items, graph_name, lookups=within_graph)


def _of_queries(name: str, *items: SchemaItem, lookups: Lookups = ()) -> Table:
    return _table(name, _key("query_id", QUERY_ID), *items, lookups=lookups)


def has_column(table: Table, name: str, dialect: str) -> bool:
    return bool(table.c[name].info.get("only_on", dialect) == dialect)


@cache
def result_table(declared: ResultTable) -> Table:
    columns: list[Column[object]] = [
        Column(column.name, _TYPES[column.holds], nullable=column.is_optional)
        for column in declared.columns
    ]
    if declared.counter is None:
        return _table(declared.name, _key("graph_id"), *columns)
    return _of_graphs(declared.name, _key(declared.counter), *columns, lookups=declared.lookups)


def tables_of(task: str) -> list[Table]:
    return list(map(result_table, analysis_named(task).tables))


def all_tables() -> list[Table]:
    """It loads every analysis."""
    of_results = [table for task in TASKS for table in tables_of(task)]
    return list(dict.fromkeys([*_FIXED_TABLES, *of_results]))


# The last id given out. Ids are never used twice, and updating a row here takes the writers' turn.
counter = _table(
    "counter", Column("name", Text, primary_key=True), Column("last", BigInteger, nullable=False)
)

# The views read these words from here, because SQLite gives a computed column no type.
state = _table("state", Column("state", Text, primary_key=True))
task = _table(
    "task",
    Column("task", Text, primary_key=True),
    Column("is_always_listed", Boolean, nullable=False),  # in `jobs`, even before it has a row
)

graph = _table(
    "graph",
    _key("graph_id"),
    Column("collection", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("n_vertices", Integer, nullable=False),
    Column("n_edges", Integer, nullable=False),
    Column("min_degree", Integer, nullable=False),
    Column("is_simple", Boolean, nullable=False),
    Column("digest", Text, nullable=False),
    Column("source", Text),
    Column("notes", Text),
    Column("attributes", JSON),
    Column("directed", Boolean, nullable=False, server_default=false()),
    # It is small, its vertices are named 0, 1, 2, ..., and it has nothing but them and its edges.
    Column("is_numbered", Boolean, nullable=False, server_default=false()),
    Column("n_risks", Integer, nullable=False, server_default="0"),
    Column("source_hash", BigInteger),
    Column("checksum", Integer),  # of the texts above; null if release 1.0.0 stored the graph
    # Of the edges' names, which the digest leaves out: 0 for none. It is null after an upgrade,
    # until an import with `replace` finds that the graph is also today's reading of its source.
    Column("edge_names_checksum", Integer),
    Index("maodb_graph_name", "name", "collection", unique=True),
    Index("maodb_graph_collection", "collection"),
    Index("maodb_graph_size", "n_edges"),
)

vertex = _of_graphs(
    "vertex",
    _key("number"),  # from 0, as the packed arrays and the kernels know it
    Column("vertex", Text, nullable=False),
    Column("label", Text),
    Column("capacity", Integer, nullable=False, server_default="1"),
    Column("attributes", JSON),
    Column("degree", Integer, nullable=False),
    Index("maodb_vertex_name", "graph_id", "vertex", unique=True),
)

edge = _of_graphs(
    "edge",
    _key("edge"),
    Column("u", Text, nullable=False),
    Column("v", Text, nullable=False),
    Column("weight", Double),
    Column("attributes", JSON),
    Column("one_way", Boolean, nullable=False, server_default=false()),
    Column("reverse_weight", Double),
    Column("name", Text),
    lookups=(("u",), ("v",), ("name",)),
)

risk = _of_graphs(
    "risk", Column("risk", Text, primary_key=True), _key("edge"), lookups=(("edge",),)
)

# What the kernels read: the same numbers as the rows, and the certificates.
array = Table(
    "maodb_array",
    metadata,
    _key("graph_id"),
    Column("name", Text, primary_key=True),
    _key("chunk"),
    Column("format", SmallInteger, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# A finished task. Its analysis's rows are written in the same transaction.
result = _table(
    "result",
    Column("task", Text, primary_key=True),
    _key("graph_id"),
    Column("finished_at", DateTime(timezone=True), nullable=False),
    Column("checksum", Integer),  # of the time and those rows; null if an upgrade wrote them
)

# An unfinished task that has failed, or that is not routine and was asked for.
job = _table(
    "job",
    Column(
        "graph_id",
        Integer,
        ForeignKey("maodb_graph.graph_id", ondelete="CASCADE"),
        primary_key=True,
        autoincrement=False,
    ),
    Column("task", Text, primary_key=True),
    Column("state", Text, nullable=False),
    Column("error", Text),
    Column("finished_at", DateTime(timezone=True)),
    CheckConstraint("(state = 'failed') = (error IS NOT NULL)", name="maodb_job_reason"),
)

# A query is pending, or else has a row in `answer`. A rejected row shows what was submitted.
query = _of_queries(
    "query",
    Column("graph_id", Integer),
    Column("graph", Text),
    Column("kind", Text),
    Column("disjoint", Text),
    Column("source", Text),
    Column("target", Text),
    Column("k", Integer),
    Column("shortest", Boolean),
    Column("avoids", Integer),
    Column("risks", Boolean),
    Column("effort", Integer),
    Column("edge_capacity", Text),
    Column("options", Text),  # a JSON object of those that have no column
    # These two find a question that is asked again: see `queries.query_row`. Null if rejected.
    Column("ends", BigInteger),
    Column("members", Text),
    Column("checksum", Integer),  # of what identifies the question; null if an upgrade wrote it
    Index("maodb_query_question", "graph_id", "ends", "members"),
    lookups=(("graph",), ("graph_id", "source", "target")),
)

terminal = _of_queries(
    "terminal",
    _key("place"),
    Column("side", Text, nullable=False),
    Column("vertex", Text, nullable=False),
)
avoided = _of_queries("avoided", _key("place"), Column("vertex", Text), Column("edge", Integer))

# The queue. Deleting a query's row here is the claim to answer it.
pending = _of_queries("pending", Column("graph_id", Integer, nullable=False))

answer = _of_queries(
    "answer",
    Column("state", Text, nullable=False),
    Column("n_paths", Integer),
    Column("guaranteed", Integer),
    Column("method", Text),
    Column("is_maximum", Boolean),
    Column("is_optimal", Boolean),
    Column("error", Text),
    CheckConstraint("(state = 'failed') = (error IS NOT NULL)", name="maodb_answer_reason"),
)

path = _of_queries(
    "path", _key("path"), Column("hops", Integer, nullable=False), Column("cost", Double)
)
step = _of_queries(
    "step",
    _key("path"),
    _key("step"),
    Column("vertex", Text, nullable=False),
    Column("label", Text),
    Column("edge", Integer),
    lookups=(("edge",),),
)
cut = _of_queries("cut", _key("place"), Column("vertex", Text), Column("edge", Integer))

# What the routes of an answer share.
shared = _of_queries(
    "shared",
    _key("place"),
    Column("vertex", Text),
    Column("edge", Integer),
    Column("risk", Text),
    Column("routes", Integer, nullable=False),
    Column("unavoidable", Boolean, nullable=False),
)

# A maximum flow. `units` repeats a figure exactly, in units of 10 ^ -places, for its proof.
flow = _of_queries(
    "flow",
    Column("value", Double, nullable=False),
    Column("units", BigInteger, nullable=False),
    Column("places", Integer, nullable=False),
    Column("is_rounded", Boolean, nullable=False),
    Column("source_side", LargeBinary, nullable=False),  # a bit for each vertex
)
flow_edge = _of_queries(
    "flow_edge",
    _key("edge"),
    Column("flow", Double, nullable=False),
    Column("units", BigInteger, nullable=False),
    lookups=(("edge",),),
)
flow_failure = _of_queries(
    "flow_failure",
    _key("place"),
    Column("vertex", Text),
    Column("edge", Integer),
    Column("risk", Text),
    Column("loss", Double, nullable=False),
    Column("units", BigInteger, nullable=False),
)

# The request of a submitted row that is not yet a question about a graph, kept for a retry.
rejected = _of_queries(
    "rejected",
    Column("digest", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("is_new", Boolean, nullable=False),
    Index("maodb_rejected_digest", "digest", unique=True),
)

_FIXED_TABLES = list(metadata.tables.values())
