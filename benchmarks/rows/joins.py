"""Joins over the relations, beside the same joins over plain tables with every useful index."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import maodb
from benchmarks.backends import Backend, SQLite, running_postgresql
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.inputs.generators import random_pairs
from benchmarks.settings import Settings, announce, require_equal
from benchmarks.tables import Table, duration, times, verdict
from benchmarks.timing import once

_PAIRS, _TINY_GRAPHS = 3000, 3000
_KEYS = ("vertex", "edge", "u", "v", "parent", "root", "position", "source", "target")
_RECIPES = Path(__file__).parents[2] / "docs" / "sql.md"
# `big` is one large graph with answered pairs, among many tiny graphs.
_JOINS = {
    "forest edges and their weights": """
        SELECT f.forest, count(e.weight) FROM forest_edges f JOIN edges e USING (graph_id, edge)
        WHERE f.graph = 'big' GROUP BY 1""",
    "grandparents in the first forest": """
        SELECT count(*) FROM forest_edges a JOIN forest_edges b
            ON b.graph_id = a.graph_id AND b.vertex = a.parent AND b.forest = a.forest
        WHERE a.graph = 'big' AND a.forest = 1""",
    "how far each edge reaches in the ordering": """
        SELECT max(abs(a.position - b.position)) FROM edges e
        JOIN ordering a ON a.graph_id = e.graph_id AND a.vertex = e.u
        JOIN ordering b ON b.graph_id = e.graph_id AND b.vertex = e.v WHERE e.graph = 'big'""",
    "neighbours in the ordering": """
        SELECT count(*) FROM ordering a JOIN ordering b
            ON b.graph_id = a.graph_id AND b.position = a.position + 1
        WHERE a.graph = 'big' AND b.left_degree > a.left_degree""",
    "edges at cut vertices": """
        SELECT count(*) FROM weak_points w JOIN edges e
            ON e.graph_id = w.graph_id AND (e.u = w.vertex OR e.v = w.vertex)
        WHERE w.graph = 'big'""",
    "the forests of bridges": """
        SELECT f.forest, count(*) FROM graphs g JOIN weak_points w USING (graph_id)
        JOIN forest_edges f USING (graph_id, edge) WHERE g.graph = 'big' GROUP BY 1""",
    "leaves of the cut tree": """
        SELECT count(*) FROM cut_tree t WHERE t.graph = 'big' AND NOT EXISTS
            (SELECT 1 FROM cut_tree c WHERE c.graph_id = t.graph_id AND c.parent = t.vertex)""",
    "degrees of the members of cuts": """
        SELECT max(v.degree) FROM queries q JOIN cuts c USING (query_id)
        JOIN vertices v ON v.graph_id = q.graph_id AND v.vertex = c.vertex
        WHERE q.graph = 'big'""",
    "routes over bridges": """
        SELECT count(DISTINCT q.query_id) FROM weak_points w JOIN queries q USING (graph_id)
        JOIN path_steps s ON s.query_id = q.query_id AND s.edge = w.edge WHERE w.graph = 'big'""",
    "queries that end at a cut vertex": """
        SELECT count(*) FROM weak_points w JOIN queries q
            ON q.graph_id = w.graph_id AND q.target = w.vertex WHERE w.graph = 'big'""",
    "vertices outside every block": """
        SELECT count(*) FROM vertices v LEFT JOIN components c ON c.graph_id = v.graph_id
            AND c.vertex = v.vertex AND c.disjoint = 'vertex' AND c.k = 2
        WHERE v.graph = 'big' AND c.vertex IS NULL""",
    "roots and the sizes of their trees": """
        SELECT count(*) FROM trees t JOIN connected_sets s
            ON s.graph_id = t.graph_id AND s.root = t.root AND s.k = t.forest
        WHERE t.graph = 'big'""",
}


def joins(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch))


def joins_on_postgresql(settings: Settings) -> Iterator[Table]:
    with running_postgresql() as backend:
        yield _table(settings, backend)


def _table(settings: Settings, backend: Backend) -> Table:
    target = _fill(settings, backend)
    table = Table(
        f"Joins on {backend.name}",
        "PGPgiantcompo with answered pairs, among tiny graphs. The peer is a copy of each relation "
        "as a table, with its statistics and an index on each column that names something.",
        ["Join", "maodb", "Peer's time", "Times as long", "Floor"],
    )
    recipes = re.findall(r"([^\n]*):\n\n```sql\n(.*?)```", _RECIPES.read_text("utf-8"), re.DOTALL)
    documented = {title: re.sub(r"graph = '\w+'", "graph = 'big'", own) for title, own in recipes}
    with backend.connect(target) as connection:
        relations = [name for (name,) in connection.execute(backend.list_views).fetchall()]
        for relation in relations:
            _copy(connection, relation)
        on_copies = rf"\b(FROM|JOIN) ({'|'.join(relations)})\b"
        for title, statement in (_JOINS | documented).items():
            announce(title)
            ours, peer = (
                once(lambda text: sorted(connection.execute(text).fetchall(), key=repr), own)
                for own in (statement, re.sub(on_copies, r"\1 copy_\2", statement))
            )
            require_equal(title, ours.result, peer.result)
            floor = verdict("3× + 0.3 s", ours.seconds <= 3 * peer.seconds + 0.3)
            ratio = times(ours.seconds / peer.seconds)
            table.add(title, duration(ours.seconds), duration(peer.seconds), ratio, floor)
    return table


def _fill(settings: Settings, backend: Backend) -> str:
    target = backend.new_target()
    with maodb.connect(target) as database:
        database.import_files(tiny_graphs_file(settings, settings.scaled(_TINY_GRAPHS)))
        file = settings.data_path("large/PGPgiantcompo.graph.gz")
        database.import_files(file, name="big", collection="examples")
        names = database.graph("big").vertices
        pairs = random_pairs(len(names), settings.scaled(_PAIRS)).tolist()
        database.submit([(names[s], names[t]) for s, t in pairs], graph="big")
        database.run(collection="examples", also=["cut-tree", "components"])
        database.run()
    return target


def _copy(connection: Any, relation: str) -> None:
    copy = f"copy_{relation}"
    connection.execute(f"CREATE TABLE {copy} AS SELECT * FROM {relation}")
    columns = [own[0] for own in connection.execute(f"SELECT * FROM {copy} LIMIT 0").description]
    owner = "graph_id, " * ("graph_id" in columns)
    indexes = [own for own in ("graph_id", "graph", "query_id") if own in columns]
    indexes += [owner + key for key in _KEYS if key in columns]
    for number, indexed in enumerate(indexes):
        connection.execute(f"CREATE INDEX {copy}_{number} ON {copy} ({indexed})")
    connection.execute(f"ANALYZE {copy}")
