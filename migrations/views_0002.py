"""The public relations of format 0002, as SQL for either database.

A small graph has no rows for its ordering, its trees or its numbered vertices. It borrows the
pattern rows of graph 0 and fills them in from its code. A union would be plainer, but neither
database carries a join's conditions into one.
"""

from functools import partial

LOW = "4294967295"
LARGEST_IN_A_CODE = 94
MOST_FORESTS = 13  # of a graph with that many edges, since k forests take k (k + 1) / 2
TASKS = (
    *("decompose", "connectivity", "weak-points", "double-failures", "cut-tree", "components"),
    *("weighted-cut", "certificates", "weighted-certificate"),
)
KINDS = ("pair", "fan", "link", "loose_ends", "routes")
MODES = ("vertex", "edge", "mixed")
METHODS = ("mao", "flow", "mincost", "search")
AVOIDS = ("avoid", "avoid_edges")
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
        both = " || ".join(f"COALESCE({self._option(name)}, '')" for name in AVOIDS)
        avoided, place, item = self._items(f"NULLIF(replace({both}, '][', ','), '')")
        is_vertex = f"{place} <= {self._length('avoid')}"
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
            {self._results("weighted-cut")}
                LEFT JOIN maodb_weighted_cut f ON f.graph_id = g.graph_id""",
            "query_avoids": f"""
            SELECT q.query_id, CASE WHEN {is_vertex} THEN {_vertex("q", item)} END AS vertex,
                CASE WHEN NOT {is_vertex} THEN CAST({item} AS integer) END AS edge
            FROM maodb_query q {avoided}""",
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
            FROM maodb_graph g JOIN maodb_vertex v ON {self._mostly("v.vertex < g.n_vertices")}
                AND v.graph_id = CASE WHEN g.is_numbered THEN 0 ELSE g.graph_id END""",
            "edges": f"""
            SELECT {NAMED}, e.edge, {_vertex("e", "e.u")} AS u, {_vertex("e", "e.v")} AS v,
                e.weight, e.attributes, COALESCE(e.one_way, 0) = 1 AS one_way, e.reverse_weight
            {_rows("maodb_edge", "e")}""",
        }

    def _decomposition(self) -> dict[str, str]:
        def either(stored: str, coded: str) -> str:
            return f"CASE WHEN r.code IS NULL THEN {stored} ELSE {coded} END"

        def rows(table: str, alias: str, position: str, join: str = "") -> str:
            return f"""{self._results("decompose")}
                JOIN {table} {alias} ON {alias}.graph_id = {either("g.graph_id", "0")} {join}
            WHERE {self._mostly(f"{position} <= g.n_vertices")}"""

        def outside(forest: str, first: str, last: str) -> str:
            """A tree is a run of positions with an edge in its forest, and the one before them."""
            among = f"j.number BETWEEN {first} AND {last}"
            return (
                f"FROM maodb_number j WHERE {among} AND {self._left_degree('j.number')} < {forest}"
            )

        vertex = either("o.vertex", self._coded("o.position"))
        degree = self._left_degree("o.position")
        blanks = f"'[' || rtrim(substr('{'0,' * MOST_FORESTS}', 1, 2 * {degree}), ',') || ']'"
        left_edges, forest, listed = self._items(either("o.left_edges", blanks))
        place = f"2 * g.n_vertices + 1 + {self._left_start('o.position')} + {forest}"
        edge = either(f"CAST({listed} AS integer)", self._coded(place))
        root_of_edge = either(
            f"""(SELECT t.root FROM maodb_tree t WHERE t.graph_id = o.graph_id
                    AND t.forest = {forest} AND t.first_position < o.position
                    ORDER BY t.first_position DESC LIMIT 1)""",
            self._coded(f"(SELECT max(j.number) {outside(forest, '1', 'o.position')})"),
        )
        # Left-degrees rise by one at most, so a position is the root of at most one tree.
        rising = self._left_degree("t.first_position + 1")
        is_root = (
            "(r.code IS NULL OR CASE WHEN t.first_position < g.n_vertices "
            f"THEN {rising} > {self._left_degree('t.first_position')} END)"
        )
        after = outside(rising, "t.first_position + 1", "g.n_vertices")
        last = either(
            "t.last_position", f"(SELECT COALESCE(min(j.number) - 1, g.n_vertices) {after})"
        )
        root = _vertex("g", either("t.root", self._coded("t.first_position")))
        positions = partial(rows, "maodb_ordering", "o", "o.position")
        trees = partial(rows, "maodb_tree", "t", "t.first_position")
        return {
            "ordering": f"""
            SELECT {NAMED}, o.position, {_vertex("g", vertex)} AS vertex,
                {either("o.left_degree", degree)} AS left_degree
            {positions()}""",
            "forest_edges": f"""
            SELECT {NAMED}, {forest} AS forest, {edge} AS edge, {_vertex("g", vertex)} AS vertex,
                (SELECT {_vertex("e", f"e.u + e.v - {vertex}")} FROM maodb_edge e
                 WHERE e.graph_id = g.graph_id AND e.edge = {edge}) AS parent,
                {_vertex("g", root_of_edge)} AS root
            {positions(left_edges)}""",
            "trees": f"""
            SELECT {NAMED}, {either("t.forest", rising)} AS forest, {root} AS root,
                t.first_position, {last} AS last_position
            {trees()} AND {is_root}""",
            "connected_sets": f"""
            SELECT {NAMED}, {either("t.forest", rising)} AS k, {root} AS root,
                {_vertex("g", vertex)} AS vertex
            {trees("CROSS JOIN maodb_ordering o")} AND {is_root}
                AND o.graph_id = t.graph_id AND o.position BETWEEN t.first_position AND {last}""",
        }

    def _measures(self) -> dict[str, str]:
        members, _, member = self._items("c.cuts")
        task = _word("t.number", TASKS)
        moment = (
            "timestamptz 'epoch' + r.finished_at * interval '1 microsecond'"
            if self._is_postgresql
            else "datetime(r.finished_at / 1000000, 'unixepoch')"
        )
        result = "FROM maodb_result r WHERE r.task = t.number AND r.graph_id = g.graph_id"
        job = f"FROM maodb_job j WHERE j.graph_id = g.graph_id AND j.task = {task}"
        state = f"(SELECT 'done' {result}), (SELECT j.state {job})"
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
            SELECT {NAMED}, {task} AS task, COALESCE({state}, 'pending') AS state,
                (SELECT j.error {job}) AS error,
                COALESCE((SELECT {moment} {result}), (SELECT j.finished_at {job})) AS finished_at
            FROM maodb_graph g CROSS JOIN maodb_number t
            WHERE t.number < {len(TASKS)} AND (t.number < 2 OR COALESCE({state}) IS NOT NULL)""",
        }

    def _queries(self) -> dict[str, str]:
        pair = f"'[' || (q.ends >> 32) || ',' || ((q.ends & {LOW}) + {LOW} + 1) || ']'"
        terminals, _, terminal = self._items(f"COALESCE(q.terminals, {pair})")
        steps, place, step = self._items("p.steps")
        members, _, member = self._items("a.cut")
        avoids = " + ".join(map(self._length, AVOIDS))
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

    def _results(self, task: str) -> str:
        """SQLite would read all results of a constant task, to find a graph by its name. CROSS JOIN
        would prevent that too, but also fix the order of users' joins."""
        after_graph = "" if self._is_postgresql else " + 0 * g.graph_id"
        return f"{_rows('maodb_result', 'r')} AND r.task = {TASKS.index(task)}{after_graph}"

    def _mostly(self, condition: str) -> str:
        """SQLite would take it for a strong filter, and put its table first in users' joins."""
        return condition if self._is_postgresql else f"likelihood({condition}, 1.0)"

    def _items(self, column: str) -> tuple[str, str, str]:
        """A join that expands a list column, and an item's place (from 1) and value."""
        if self._is_postgresql:
            listed = f"CAST(translate({column}, '[]', '{{}}') AS bigint[])"
            join = f"CROSS JOIN LATERAL unnest({listed}) WITH ORDINALITY AS item (value, place)"
            return join, "CAST(item.place AS integer)", "item.value"
        return f"CROSS JOIN json_each({column}) AS item", "item.key + 1", "item.value"

    def _length(self, option: str) -> str:
        text = self._option(option)
        listed = f"CAST({text} AS json)" if self._is_postgresql else text
        return f"COALESCE(json_array_length({listed}), 0)"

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
