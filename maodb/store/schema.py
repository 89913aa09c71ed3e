"""The private tables. The migration creates them, and the public views on top of them.

Vertices are numbered from 0 within their graph, and edges and positions from 1. A list column
holds a JSON list of integers. A step is `edge << 32 | vertex`, and a member of a cut is a vertex
or `edge << 32`. Tables with a row for each vertex, edge or query have no foreign keys, which
would cost more than the rows.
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
)
from sqlalchemy.types import TypeEngine, UserDefinedType


class _Jsonb(UserDefinedType[str]):
    """Spelled out so that opening SQLite does not import the PostgreSQL dialect."""

    cache_ok = True

    def get_col_spec(self, **options: object) -> str:
        return "JSONB"


JSON = Text().with_variant(_Jsonb(), "postgresql")
QUERY_ID = BigInteger().with_variant(Integer(), "sqlite")  # only INTEGER is SQLite's row id

metadata = MetaData()


def _key(name: str, kind: TypeEngine[int] | type[Integer] = Integer) -> Column[int]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _graph_key() -> Column[int]:
    owner = ForeignKey("maodb_graph.graph_id", ondelete="CASCADE")
    return Column("graph_id", Integer, owner, primary_key=True, autoincrement=False)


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
    sqlite_with_rowid=False,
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
    _graph_key(),
    Column("vertex_connectivity", Integer, nullable=False),
    Column("edge_connectivity", Integer, nullable=False),
    Column("cuts", Text, nullable=False),  # the vertices of one cut and the edges of the other
)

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
    Column("members", Text, nullable=False),  # a digest of the sets; empty for a pair
    Column("terminals", Text),  # side << 32 | vertex; null for a pair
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
