"""The public relations of format 0002, as SQL for either database.

Every branch of a union joins the graph itself, so that a filter on a graph reaches it.
"""

LOW = "4294967295"
LARGEST_IN_A_CODE = 94
TASKS = (
    *("decompose", "connectivity", "weak-points", "double-failures", "cut-tree", "components"),
    *("weighted-cut", "certificates", "weighted-certificate"),
)
KINDS = ("pair", "fan", "link", "loose_ends", "routes")
MODES = ("vertex", "edge", "mixed")
METHODS = ("mao", "flow", "mincost", "search")
NAMED = "g.graph_id, g.name AS graph"
NO_NUMBER = "CAST(NULL AS integer)"


def _rows(table: str, alias: str) -> str:
    return f"FROM maodb_graph g JOIN {table} {alias} ON {alias}.graph_id = g.graph_id"


def _word(number: str, words: tuple[str, ...]) -> str:
    return f"CASE {number} {' '.join(f'WHEN {i} THEN {w!r}' for i, w in enumerate(words))} END"


def _of_vertex(column: str, graph: str, number: str) -> str:
    """A subquery rather than a join, so that no plan reads another graph's vertices."""
    return (
        f"(SELECT x.{column} FROM maodb_vertex x "
        f"WHERE x.graph_id = {graph}.graph_id AND x.vertex = {number})"
    )


def _vertex(graph: str, number: str) -> str:
    """Its name. A numbered vertex has no row."""
    return f"COALESCE({_of_vertex('name', graph, number)}, CAST({number} AS text))"


def _risk(graph: str, number: str) -> str:
    own = f"x.graph_id = {graph}.graph_id AND x.risk = {number}"
    return f"(SELECT x.name FROM maodb_risk x WHERE {own})"


def _cut_columns(graph: str, member: str) -> str:
    return (
        f"CASE WHEN {member} <= {LOW} THEN {_vertex(graph, member)} END AS vertex, "
        f"CAST(NULLIF({member} >> 32, 0) AS integer) AS edge"
    )


def _failed_thing(graph: str, edge: str) -> str:
    return f"""CASE WHEN f.sort = 0 THEN {_vertex(graph, "f.number")} END AS vertex,
                CASE WHEN f.sort = 1 THEN {edge} END AS edge,
                CASE WHEN f.sort = 2 THEN {_risk(graph, "f.number")} END AS risk"""


class Views:
    def __init__(self, is_postgresql: bool) -> None:
        self._is_postgresql = is_postgresql

    def released(self) -> dict[str, str]:
        """Those of format 0001. They may only gain columns, at the end."""
        return self._graphs() | self._decomposition() | self._measures() | self._queries()

    def added(self) -> dict[str, str]:
        edges, _, edge = self._items("k.edges")
        vertices, _, vertex = self._items(self._option("avoid"))
        avoided_edges, _, avoided_edge = self._items(self._option("avoid_edges"))
        return {
            "risks": f"""
            SELECT {NAMED}, k.name AS risk, CAST({edge} AS integer) AS edge
            {_rows("maodb_risk", "k")} {edges}""",
            "weak_points": f"""
            SELECT {NAMED}, {_failed_thing("f", "f.number + 1")}, f.cut_off, f.pairs
            {_rows("maodb_weak_point", "f")}""",
            "double_failures": f"""
            SELECT {NAMED},
                CASE WHEN f.sort = 0 THEN {_vertex("f", "f.first")} END AS vertex_1,
                CASE WHEN f.sort = 0 THEN {_vertex("f", "f.second")} END AS vertex_2,
                CASE WHEN f.sort = 1 THEN f.first + 1 END AS edge_1,
                CASE WHEN f.sort = 1 THEN f.second + 1 END AS edge_2, f.cut_off, f.pairs
            {_rows("maodb_double_failure", "f")}""",
            "cut_tree": f"""
            SELECT {NAMED}, {_vertex("f", "f.vertex")} AS vertex,
                {_vertex("f", "f.parent")} AS parent, f.value
            {_rows("maodb_cut_tree", "f")}""",
            "components": f"""
            SELECT {NAMED}, {_word("f.disjoint", MODES[:2])} AS disjoint, f.k, f.component,
                {_vertex("f", "f.vertex")} AS vertex
            {_rows("maodb_component", "f")}""",
            "weighted_cuts": f"""
            SELECT {NAMED}, r.value, f.edge + 1 AS edge
            {_rows("maodb_result", "r")} AND r.task = {TASKS.index("weighted-cut")}
                LEFT JOIN maodb_weighted_cut f ON f.graph_id = g.graph_id""",
            "query_avoids": f"""
            SELECT q.query_id, {_vertex("q", vertex)} AS vertex, {NO_NUMBER} AS edge
            FROM maodb_query q {vertices}
            UNION ALL
            SELECT q.query_id, NULL, CAST({avoided_edge} AS integer)
            FROM maodb_query q {avoided_edges}""",
            "shared": f"""
            SELECT f.query_id, {_failed_thing("q", "f.number")}, f.routes,
                f.unavoidable = 1 AS unavoidable
            FROM maodb_shared f JOIN maodb_query q ON q.query_id = f.query_id""",
        }

    def _graphs(self) -> dict[str, str]:
        return {
            "graphs": """
            SELECT graph_id, collection, name AS graph, n_vertices, n_edges, min_degree,
                source, notes, attributes, directed
            FROM maodb_graph""",
            "vertices": f"""
            SELECT {NAMED}, v.name AS vertex, v.label, COALESCE(v.capacity, 1) AS capacity,
                v.attributes
            {_rows("maodb_vertex", "v")}
            UNION ALL
            SELECT {NAMED}, CAST(i.number AS text), NULL, 1, NULL
            FROM maodb_graph g CROSS JOIN maodb_number i
            WHERE g.is_numbered AND i.number < g.n_vertices""",
            "edges": f"""
            SELECT {NAMED}, e.edge, {_vertex("e", "e.u")} AS u, {_vertex("e", "e.v")} AS v,
                e.weight, e.attributes, COALESCE(e.one_way, 0) = 1 AS one_way, e.reverse_weight
            {_rows("maodb_edge", "e")}""",
        }

    def _decomposition(self) -> dict[str, str]:
        """Each from the rows of a large graph, and from the code of a small one."""
        left_edges, forest, edge = self._items("o.left_edges")
        coded = (
            f"{_rows('maodb_result', 'r')} AND r.task = 0 AND r.code IS NOT NULL "
            "CROSS JOIN maodb_number p"
        )
        by_forest = f"{coded} CROSS JOIN maodb_number f"
        positions = "WHERE p.number BETWEEN 1 AND g.n_vertices"
        degree, next_degree = self._left_degree("p.number"), self._left_degree("p.number + 1")
        in_forest = f"{positions} AND f.number BETWEEN 1 AND {degree}"
        # A tree is a run of positions with an edge in its forest, and the position before the run.
        outside = f"FROM maodb_number j WHERE {self._left_degree('j.number')} < f.number"
        root = f"(SELECT max(j.number) {outside} AND j.number BETWEEN 1 AND p.number)"
        after = (
            f"(SELECT min(j.number) {outside} AND j.number BETWEEN p.number + 1 AND g.n_vertices)"
        )
        is_root = (
            f"{positions} AND p.number < g.n_vertices "
            f"AND f.number BETWEEN {degree} + 1 AND {next_degree}"
        )
        left_edge = self._coded(f"2 * g.n_vertices + 1 + {self._left_start('p.number')} + f.number")
        vertex, root_vertex = self._at_position("p.number"), self._at_position(root)

        def parent(edge: str, vertex: str) -> str:
            return f"""(SELECT {_vertex("e", f"e.u + e.v - {vertex}")} FROM maodb_edge e
                 WHERE e.graph_id = g.graph_id AND e.edge = {edge})"""

        return {
            "ordering": f"""
            SELECT {NAMED}, o.position, {_vertex("o", "o.vertex")} AS vertex, o.left_degree
            {_rows("maodb_ordering", "o")}
            UNION ALL
            SELECT {NAMED}, p.number, {vertex}, {degree} {coded} {positions}""",
            "forest_edges": f"""
            SELECT {NAMED}, {forest} AS forest, CAST({edge} AS integer) AS edge,
                {_vertex("o", "o.vertex")} AS vertex, {parent(edge, "o.vertex")} AS parent,
                (SELECT {_vertex("t", "t.root")} FROM maodb_tree t
                 WHERE t.graph_id = o.graph_id AND t.forest = {forest}
                    AND t.first_position < o.position
                 ORDER BY t.first_position DESC LIMIT 1) AS root
            {_rows("maodb_ordering", "o")} {left_edges}
            UNION ALL
            SELECT {NAMED}, f.number, {left_edge}, {vertex},
                {parent(left_edge, self._coded("p.number"))}, {root_vertex}
            {by_forest} {in_forest}""",
            "trees": f"""
            SELECT {NAMED}, t.forest, {_vertex("t", "t.root")} AS root, t.first_position,
                t.last_position
            {_rows("maodb_tree", "t")}
            UNION ALL
            SELECT {NAMED}, f.number, {vertex}, p.number, COALESCE({after} - 1, g.n_vertices)
            {by_forest} {is_root}""",
            "connected_sets": f"""
            SELECT {NAMED}, t.forest AS k, {_vertex("t", "t.root")} AS root,
                {_vertex("o", "o.vertex")} AS vertex
            {_rows("maodb_tree", "t")} CROSS JOIN maodb_ordering o
            WHERE o.graph_id = t.graph_id
                AND o.position BETWEEN t.first_position AND t.last_position
            UNION ALL
            SELECT {NAMED}, f.number, {vertex}, {vertex} {by_forest} {is_root}
            UNION ALL
            SELECT {NAMED}, f.number, {root_vertex}, {vertex} {by_forest} {in_forest}""",
        }

    def _measures(self) -> dict[str, str]:
        members, _, member = self._items("c.cuts")
        finished_at = (
            "timestamptz 'epoch' + r.finished_at * interval '1 microsecond'"
            if self._is_postgresql
            else "datetime(r.finished_at / 1000000, 'unixepoch')"
        )
        task = _word("t.number", TASKS)
        return {
            "connectivity": f"""
            SELECT g.graph_id, g.collection, g.name AS graph, c.vertex_connectivity,
                c.edge_connectivity
            {_rows("maodb_connectivity", "c")}""",
            "graph_cuts": f"""
            SELECT {NAMED}, CASE WHEN {member} > {LOW} THEN 'edge' ELSE 'vertex' END AS disjoint,
                {_cut_columns("c", member)}
            {_rows("maodb_connectivity", "c")} {members}""",
            "jobs": f"""
            SELECT {NAMED}, {task} AS task,
                CASE WHEN r.task IS NULL THEN COALESCE(j.state, 'pending') ELSE 'done' END AS state,
                j.error, COALESCE({finished_at}, j.finished_at) AS finished_at
            FROM maodb_graph g CROSS JOIN maodb_number t
                LEFT JOIN maodb_result r ON r.task = t.number AND r.graph_id = g.graph_id
                LEFT JOIN maodb_job j ON j.graph_id = g.graph_id AND j.task = {task}
            WHERE t.number < {len(TASKS)}
                AND (t.number < 2 OR r.task IS NOT NULL OR j.task IS NOT NULL)""",
        }

    def _queries(self) -> dict[str, str]:
        pair = f"'[' || (q.ends >> 32) || ',' || ((q.ends & {LOW}) + {LOW} + 1) || ']'"
        terminals, _, terminal = self._items(f"COALESCE(q.terminals, {pair})")
        steps, place, step = self._items("p.steps")
        members, _, member = self._items("a.cut")
        avoids = " + ".join(
            f"COALESCE(json_array_length({self._json(self._option(name))}), 0)"
            for name in ("avoid", "avoid_edges")
        )
        return {
            "queries": f"""
            SELECT q.query_id, {NAMED}, {_word("q.kind", KINDS)} AS kind,
                {_word("q.disjoint", MODES)} AS disjoint,
                CASE WHEN q.kind <> 2 THEN {_vertex("q", "q.ends >> 32")} END AS source,
                CASE WHEN q.kind IN (0, 4) THEN {_vertex("q", f"(q.ends & {LOW})")} END AS target,
                NULLIF(q.k, 0) AS k, q.shortest = 1 AS shortest,
                CASE WHEN a.query_id IS NULL THEN 'pending' WHEN a.error IS NULL THEN 'done'
                    ELSE 'failed' END AS state,
                a.n_paths, a.guaranteed, {_word("a.method", METHODS)} AS method,
                CASE WHEN a.n_paths IS NOT NULL THEN a.cut IS NOT NULL END AS is_maximum, a.error,
                {avoids} AS avoids, a.is_optimal = 1 AS is_optimal,
                CASE WHEN q.kind = 4 THEN {self._option("risks")} IS NULL END AS risks,
                CASE WHEN q.kind = 4
                    THEN COALESCE(CAST({self._option("effort")} AS integer), 100000) END AS effort
            FROM maodb_graph g JOIN maodb_query q ON q.graph_id = g.graph_id
                LEFT JOIN maodb_answer a ON a.query_id = q.query_id
            UNION ALL
            SELECT query_id, graph_id, graph, kind, disjoint, source, target, k, shortest,
                'failed', {NO_NUMBER}, {NO_NUMBER}, NULL, NULL, error, {NO_NUMBER}, NULL, NULL,
                {NO_NUMBER}
            FROM maodb_rejected""",
            "query_terminals": f"""
            SELECT q.query_id, CASE WHEN {terminal} > {LOW} THEN 'target' ELSE 'source' END AS side,
                {_vertex("q", f"({terminal} & {LOW})")} AS vertex
            FROM maodb_query q {terminals}""",
            "paths": "SELECT query_id, path, hops, cost FROM maodb_path",
            "path_steps": f"""
            SELECT p.query_id, p.path, {place} AS step,
                {_vertex("q", f"({step} & {LOW})")} AS vertex,
                {_of_vertex("label", "q", f"({step} & {LOW})")} AS label,
                CAST(NULLIF({step} >> 32, 0) AS integer) AS edge
            FROM maodb_path p JOIN maodb_query q ON q.query_id = p.query_id {steps}""",
            "cuts": f"""
            SELECT a.query_id, {_cut_columns("q", member)}
            FROM maodb_answer a JOIN maodb_query q ON q.query_id = a.query_id {members}""",
        }

    def _items(self, column: str) -> tuple[str, str, str]:
        """A join that expands a list column, and an item's place (from 1) and value."""
        if self._is_postgresql:
            listed = f"CAST(translate({column}, '[]', '{{}}') AS bigint[])"
            join = f"CROSS JOIN LATERAL unnest({listed}) WITH ORDINALITY AS item (value, place)"
            return join, "CAST(item.place AS integer)", "item.value"
        return f"CROSS JOIN json_each({column}) AS item", "item.key + 1", "item.value"

    def _json(self, text: str) -> str:
        return f"CAST({text} AS json)" if self._is_postgresql else text

    def _option(self, name: str) -> str:
        if self._is_postgresql:
            return f"(CAST(q.options AS json) ->> '{name}')"
        return f"json_extract(q.options, '$.{name}')"

    def _coded(self, place: str) -> str:
        """A number of the result's code: the order, then each `left_start`, then the edges."""
        return f"({'ascii' if self._is_postgresql else 'unicode'}(substr(r.code, {place}, 1)) - 32)"

    def _left_start(self, position: str) -> str:
        return self._coded(f"g.n_vertices + {position}")

    def _left_degree(self, position: str) -> str:
        return f"({self._left_start(f'{position} + 1')} - {self._left_start(position)})"

    def _at_position(self, position: str) -> str:
        return _vertex("g", self._coded(position))
