"""The private tables. The migrations create them, and the public views on top of them.

Vertices are numbered from 0 within their graph, and edges and positions from 1. A list column
holds a JSON list of integers. A step is `edge << 32 | vertex`, and a member of a cut is a vertex
or `edge << 32`. A code is a list of small numbers as text (see `codes`). Most tables have no
foreign keys, which would cost more than their rows. Graph 0 does not exist: its rows in `vertex`,
`ordering` and `tree` are the pattern from which the views make those of small graphs.
"""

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
from sqlalchemy.types import TypeEngine, UserDefinedType


class _Jsonb(UserDefinedType[str]):
    """Spelled out so that opening SQLite does not import the PostgreSQL dialect."""

    cache_ok = True

    def get_col_spec(self, **options: object) -> str:
        return "JSONB"


JSON = Text().with_variant(_Jsonb(), "postgresql")
QUERY_ID = BigInteger().with_variant(Integer(), "sqlite")  # only INTEGER is SQLite's row id

# The whole-graph results. `result` holds each as its place here.
TASKS = (
    "decompose",
    "connectivity",
    "weak-points",
    "double-failures",
    "cut-tree",
    "components",
    "weighted-cut",
    "certificates",
    "weighted-certificate",
)
ROUTINE_TASKS = TASKS[:3]  # pending for every graph that lacks them; the others once asked for

metadata = MetaData()


def _key(name: str, kind: TypeEngine[int] | type[Integer] = Integer) -> Column[int]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _graph_key() -> Column[int]:
    owner = ForeignKey("maodb_graph.graph_id", ondelete="CASCADE")
    return Column("graph_id", Integer, owner, primary_key=True, autoincrement=False)


def _findings(name: str, owner: Column[int], *columns: Column[int]) -> Table:
    """A list of rows of integers for each graph or query, with places from 1."""
    return Table(name, metadata, owner, _key("place"), *columns, sqlite_with_rowid=False)


def _numbers(*names: str, kind: type[Integer] = Integer) -> list[Column[int]]:
    return [Column(name, kind, nullable=False) for name in names]


# The numbers that a code can hold, for the views to count with.
number = Table("maodb_number", metadata, _key("number"))

# The last id given out. Ids are never used twice, and updating a row here takes the writers' turn.
counter = Table(
    "maodb_counter",
    metadata,
    Column("name", Text, primary_key=True),
    Column("last", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

graph = Table(
    "maodb_graph",
    metadata,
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
    # Its vertices are named 0, 1, 2, ... and have nothing else to say, so they have no rows.
    Column("is_numbered", Boolean, nullable=False, server_default=false()),
    Column("n_risks", Integer, nullable=False, server_default="0"),
    Column("ends", Text),  # of a small graph's edges, as a code, in place of a packed array
    Column("source_hash", BigInteger),
    Column("checksum", Integer),  # of the texts above; null if release 1.0.0 stored the graph
    Index("maodb_graph_name", "name", "collection", unique=True),
    Index("maodb_graph_collection", "collection"),
)

vertex = Table(
    "maodb_vertex",
    metadata,
    _key("graph_id"),
    _key("vertex"),
    Column("name", Text, nullable=False),
    Column("label", Text),
    Column("capacity", Integer),
    Column("attributes", JSON),
    Index("maodb_vertex_name", "graph_id", "name", unique=True),
    sqlite_with_rowid=False,
)

edge = Table(
    "maodb_edge",
    metadata,
    _key("graph_id"),
    _key("edge"),
    Column("u", Integer, nullable=False),
    Column("v", Integer, nullable=False),
    Column("weight", Double),
    Column("attributes", JSON),
    Column("one_way", SmallInteger),  # null in an undirected graph
    Column("reverse_weight", Double),
    sqlite_with_rowid=False,
)

risk = Table(
    "maodb_risk",
    metadata,
    _key("graph_id"),
    _key("risk"),  # from 0, by ascending name
    Column("name", Text, nullable=False),
    Column("edges", Text, nullable=False),
)

# What the kernels read: the same numbers as the rows, and the certificates.
array = Table(
    "maodb_array",
    metadata,
    _graph_key(),
    Column("name", Text, primary_key=True),
    _key("chunk"),
    Column("format", SmallInteger, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# A finished task. Most also have rows of their own, written in the same transaction.
result = Table(
    "maodb_result",
    metadata,
    _key("task", SmallInteger),
    _key("graph_id"),
    Column("finished_at", BigInteger, nullable=False),  # microseconds since 1970
    Column("checksum", Integer, nullable=False),
    Column("total", BigInteger),
    Column("value", Double),
    Column("code", Text),  # a small graph's ordering, in place of its rows and its packed array
    sqlite_with_rowid=False,
)

# An unfinished task that has failed, or that is not routine and was asked for.
job = Table(
    "maodb_job",
    metadata,
    _graph_key(),
    Column("task", Text, primary_key=True),
    Column("state", Text, nullable=False),
    Column("error", Text),
    Column("finished_at", DateTime(timezone=True)),
    CheckConstraint("(state = 'failed') = (error IS NOT NULL)", name="maodb_job_reason"),
    sqlite_with_rowid=False,
)

ordering = Table(
    "maodb_ordering",
    metadata,
    _key("graph_id"),
    _key("position"),
    Column("vertex", Integer, nullable=False),
    Column("left_degree", Integer, nullable=False),
    Column("left_edges", Text, nullable=False),  # the i-th is in forest i
    sqlite_with_rowid=False,
)

tree = Table(
    "maodb_tree",
    metadata,
    _key("graph_id"),
    _key("forest"),
    _key("first_position"),
    Column("last_position", Integer, nullable=False),
    Column("root", Integer, nullable=False),
    sqlite_with_rowid=False,
)

connectivity = Table(
    "maodb_connectivity",
    metadata,
    _key("graph_id"),
    Column("vertex_connectivity", Integer, nullable=False),
    Column("edge_connectivity", Integer, nullable=False),
    Column("cuts", Text, nullable=False),  # the vertices of one cut and the edges of the other
)

# In these, `sort` is VERTEX, EDGE or RISK of `maodb.packed_ids`, and edges count from 0.
weak_point = _findings(
    "maodb_weak_point",
    _key("graph_id"),
    *_numbers("sort", "number", "cut_off"),
    *_numbers("pairs", kind=BigInteger),
)
double_failure = _findings(
    "maodb_double_failure",
    _key("graph_id"),
    *_numbers("sort", "first", "second", "cut_off"),
    *_numbers("pairs", kind=BigInteger),
)
cut_tree = _findings("maodb_cut_tree", _key("graph_id"), *_numbers("vertex", "parent", "value"))
component = _findings(
    "maodb_component", _key("graph_id"), *_numbers("disjoint", "k", "component", "vertex")
)
weighted_cut = _findings("maodb_weighted_cut", _key("graph_id"), *_numbers("edge"))

# Never updated. A query is pending, or else has a row in `answer`.
query = Table(
    "maodb_query",
    metadata,
    _key("query_id", QUERY_ID),
    Column("graph_id", Integer, nullable=False),
    Column("ends", BigInteger, nullable=False),  # source << 32 | target; a set's hash stands in
    Column("k", Integer, nullable=False),  # 0 for none
    Column("kind", SmallInteger, nullable=False),
    Column("disjoint", SmallInteger, nullable=False),
    Column("shortest", SmallInteger, nullable=False),
    Column("members", Text, nullable=False),  # a digest of the next two; empty without them
    Column("terminals", Text),  # side << 32 | vertex; null for two ends
    Column("options", Text),  # JSON: those without a column that differ from their defaults
    Column("checksum", SmallInteger),  # of the numbers above; null if release 1.0.0 stored them
    Index(
        "maodb_query_question",
        *("graph_id", "ends", "k", "kind", "disjoint", "shortest", "members"),
        unique=True,
    ),
)

pending = Table(
    "maodb_pending",
    metadata,
    _key("query_id", QUERY_ID),
    Column("graph_id", Integer, nullable=False),
)

answer = Table(
    "maodb_answer",
    metadata,
    _key("query_id", QUERY_ID),
    Column("n_paths", Integer),
    Column("guaranteed", Integer),
    Column("method", SmallInteger),
    Column("cut", Text),
    Column("error", Text),
    Column("is_optimal", SmallInteger),
    CheckConstraint("(n_paths IS NULL) <> (error IS NULL)", name="maodb_answer_outcome"),
)

path = Table(
    "maodb_path",
    metadata,
    _key("query_id", QUERY_ID),
    _key("path"),
    Column("hops", Integer, nullable=False),
    Column("cost", Double),
    Column("steps", Text, nullable=False),
    sqlite_with_rowid=False,
)

# What the routes of an answer share. Edges count from 1.
shared = _findings(
    "maodb_shared", _key("query_id", QUERY_ID), *_numbers("sort", "number", "routes", "unavoidable")
)

# A submitted row that is not yet a question about a graph. It shares the ids of `query`.
rejected = Table(
    "maodb_rejected",
    metadata,
    _key("query_id", QUERY_ID),
    Column("digest", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("is_new", Boolean, nullable=False),
    Column("graph_id", Integer),
    Column("graph", Text),
    Column("kind", Text),
    Column("disjoint", Text),
    Column("source", Text),
    Column("target", Text),
    Column("k", Integer),
    Column("shortest", Boolean),
    Column("error", Text, nullable=False),
    Index("maodb_rejected_digest", "digest", unique=True),
    Index("maodb_rejected_graph_id", "graph_id"),
    Index("maodb_rejected_graph", "graph"),
)
