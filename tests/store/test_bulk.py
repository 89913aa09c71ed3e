import numpy as np
import pytest
from sqlalchemy import select

from maodb.store import bulk, schema


@pytest.mark.parametrize("count", [1, 100, 1234, 51_101])
def test_rows_come_back_as_they_went_in(db, count):
    """Constant, counting and other columns each take their own route, as does a slice's rest."""
    counting, constant = np.arange(7, 7 + count, dtype=np.int32), np.full(count, 3, np.int64)
    mixed = np.random.default_rng(1).permutation(count)
    edge = schema.edge.c
    for columns in (
        {"graph_id": constant, "edge": counting, "u": mixed, "v": counting, "weight": mixed / 3},
        {"graph_id": constant, "edge": counting, "u": constant, "v": constant},
        {"u": mixed.tolist(), "graph_id": counting, "edge": mixed, "v": constant},
    ):
        with db._store.writing() as connection:
            bulk.insert(connection, bulk.Rows(schema.edge.name, columns))
            stored = bulk.fetch(connection, select(*(edge[name] for name in columns)))
            connection.execute(schema.edge.delete())
        given = zip(*(np.array(values).tolist() for values in columns.values()), strict=True)
        assert sorted(stored) == sorted(given)
