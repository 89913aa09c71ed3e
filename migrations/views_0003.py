"""The public relations of format 0003, as SQL for either database.

A view computes nothing. Each of its columns is a stored one, so an index can serve a join on it,
and SQLite's clients see its type. A view may only gain columns, at its end.
"""

_STATE = "(SELECT s.state FROM maodb_state s WHERE s.state = COALESCE({}, 'pending')) AS state"


def _columns(names: str) -> str:
    return ", ".join(f"t.{name}" for name in names.split(", "))


def of_graphs(is_postgresql: bool, table: str, columns: str, condition: str = "") -> str:
    """The view of a table with many rows for each graph. Only PostgreSQL's rows hold its name."""
    where = f" WHERE t.{condition}" if condition else ""
    if is_postgresql:
        return f"SELECT t.graph_id, t.graph, {_columns(columns)} FROM maodb_{table} t{where}"
    return f"""SELECT t.graph_id, g.name AS graph, {_columns(columns)}
        FROM maodb_graph g JOIN maodb_{table} t ON t.graph_id = g.graph_id{where}"""


def one_for_each_graph(table: str, columns: str) -> str:
    return f"""SELECT g.graph_id, g.collection, g.name AS graph, {_columns(columns)}
        FROM maodb_graph g JOIN maodb_{table} t ON t.graph_id = g.graph_id"""


def views(is_postgresql: bool) -> dict[str, str]:
    by_graph = {
        "vertices": ("vertex", "vertex, label, capacity, attributes, degree"),
        "edges": ("edge", "edge, u, v, weight, attributes, one_way, reverse_weight, name"),
        "risks": ("risk", "risk, edge"),
        "ordering": ("ordering", "position, vertex, left_degree"),
        "forest_edges": ("forest", "forest, edge, vertex, parent, root", "edge IS NOT NULL"),
        "trees": ("tree", "forest, root, first_position, last_position"),
        "connected_sets": ("forest", "forest AS k, root, vertex"),
        "graph_cuts": ("graph_cut", "disjoint, vertex, edge"),
        "weak_points": ("weak_point", "vertex, edge, risk, cut_off, pairs"),
        "double_failures": ("double_failure", "vertex_1, vertex_2, edge_1, edge_2, cut_off, pairs"),
        "cut_tree": ("cut_tree", "vertex, parent, value"),
        "components": ("component", "disjoint, k, component, vertex"),
        "weighted_cuts": ("weighted_cut", "value, edge"),
        "reinforcements": ("reinforcement", "disjoint, u, v, cost, unit, is_optimal, lower_bound"),
    }
    by_query = {
        "query_terminals": ("terminal", "side, vertex"),
        "query_avoids": ("avoided", "vertex, edge"),
        "paths": ("path", "path, hops, cost"),
        "path_steps": ("step", "path, step, vertex, label, edge"),
        "cuts": ("cut", "vertex, edge"),
        "shared": ("shared", "vertex, edge, risk, routes, unavoidable"),
        "flow_edges": ("flow_edge", "edge, flow"),
        "flow_failures": ("flow_failure", "vertex, edge, risk, loss"),
    }
    done = "FROM maodb_result r WHERE r.task = t.task AND r.graph_id = g.graph_id"
    undone = "FROM maodb_job j WHERE j.graph_id = g.graph_id AND j.task = t.task"
    job_state = f"(SELECT 'done' {done}), (SELECT j.state {undone})"
    return {
        "graphs": """SELECT graph_id, collection, name AS graph, n_vertices, n_edges, min_degree,
            source, notes, attributes, directed FROM maodb_graph""",
        "connectivity": one_for_each_graph(
            "connectivity", "vertex_connectivity, edge_connectivity"
        ),
        "graph_summary": one_for_each_graph(
            "summary", "n_components, largest_component, n_cut_vertices, n_bridges, max_degree"
        ),
        **{name: of_graphs(is_postgresql, *own) for name, own in by_graph.items()},
        "jobs": f"""SELECT g.graph_id, g.name AS graph, t.task, {_STATE.format(job_state)},
            (SELECT j.error {undone}) AS error,
            (SELECT r.finished_at {done} UNION ALL SELECT j.finished_at {undone}) AS finished_at
            FROM maodb_graph g CROSS JOIN maodb_task t
            WHERE t.is_always_listed OR COALESCE({job_state}) IS NOT NULL""",
        "queries": f"""SELECT q.query_id, q.graph_id, q.graph, q.kind, q.disjoint, q.source,
            q.target, q.k, q.shortest, {_STATE.format("a.state")}, a.n_paths, a.guaranteed,
            a.method, a.is_maximum, a.error, q.avoids, a.is_optimal, q.risks, q.effort,
            (SELECT f.value FROM maodb_flow f WHERE f.query_id = q.query_id) AS value,
            q.edge_capacity
            FROM maodb_query q LEFT JOIN maodb_answer a ON a.query_id = q.query_id""",
        **{
            name: f"SELECT t.query_id, {_columns(columns)} FROM maodb_{table} t"
            for name, (table, columns) in by_query.items()
        },
    }
