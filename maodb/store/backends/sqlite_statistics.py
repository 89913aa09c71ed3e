"""What SQLite's planner is told about maodb's tables, whatever they hold.

ANALYZE keeps only the mean number of rows of a graph. Beside many tiny graphs, the planner would
then scan a huge one once for each of its rows. These fixed figures say that every graph is large,
so a join always goes by an index on a vertex or an edge. That costs a tiny graph nothing.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import Table

_GRAPHS = 100_000
_ROWS_A_GRAPH = 10_000
_FAILURES_A_GRAPH = 1000
_QUERIES_A_GRAPH = 1000
_ROWS_A_QUERY = 20
# More than a whole row, so that a plain scan goes by the key and keeps a result's own order.
_BYTES_A_LOOKUP = 200
_ROWS_A_VALUE = 5  # that share a vertex, an edge or the like


def statistics_statements(lookups: Mapping[Table, Mapping[str, Sequence[str]]]) -> list[str]:
    """`lookups` has the columns of each table's added indexes, by their names."""
    rows = []
    for table, added in lookups.items():
        if "graph_id" not in table.c and "query_id" not in table.c:
            continue
        key = [column.name for column in table.primary_key]
        indexes = {str(own.name): [column.name for column in own.columns] for own in table.indexes}
        if not table.dialect_options["sqlite"]["with_rowid"]:
            indexes[table.name] = key
        elif len(key) > 1:
            indexes[f"sqlite_autoindex_{table.name}_1"] = key
        unique = [key, *([c.name for c in own.columns] for own in table.indexes if own.unique)]
        # Rows that each name a vertex or else an edge list failures, which are the rarer rows.
        subjects = [table.c[columns[1]] for columns in added.values() if columns[0] == "graph_id"]
        is_short = bool(subjects) and all(column.nullable for column in subjects)
        total, by_column = _sizes(key, _FAILURES_A_GRAPH if is_short else _ROWS_A_GRAPH)
        rows += [f"('{table.name}', NULL, '{total}')"] * (table.name not in indexes)
        for index, columns in {**indexes, **added}.items():
            sizes = [total]
            for length, column in enumerate(columns, 1):
                is_unique = any(set(own) <= set(columns[:length]) for own in unique)
                narrowed = by_column.get(column, _ROWS_A_VALUE)
                sizes.append(1 if is_unique else max(2, min(sizes[-1] // 2, narrowed)))
            figures = " ".join(map(str, sizes)) + f" sz={_BYTES_A_LOOKUP}" * (index in added)
            # A skip-scan visits every graph, even for a statement that names a range of them.
            figures += " noskipscan" * (not added)
            rows.append(f"('{table.name}', '{index}', '{figures}')")
    names = ", ".join(f"'{table.name}'" for table in lookups)
    reload = "ANALYZE sqlite_master"  # it also makes the table of statistics
    return [
        reload,
        f"DELETE FROM sqlite_stat1 WHERE tbl IN ({names})",
        f"INSERT INTO sqlite_stat1 VALUES {', '.join(rows)}",
        reload,
    ]


def _sizes(key: list[str], rows_a_graph: int) -> tuple[int, dict[str, int]]:
    """The rows of a table with this key, and those that share a value of each broad column."""
    each = 1 if len(key) == 1 else _ROWS_A_QUERY if "query_id" in key else rows_a_graph
    a_graph = each * (_QUERIES_A_GRAPH if "query_id" in key else 1)
    broad = {"graph_id": a_graph, "graph": a_graph, "query_id": each, "task": _GRAPHS}
    return _GRAPHS * a_graph, broad | dict.fromkeys(("collection", "n_edges"), _GRAPHS // 10)
