"""`take` and `concat` carry every declared column."""

import numpy as np
import pytest

from maodb.graph.attributes import AttributeColumns
from maodb.graph.edge_table import COLUMNS, EdgeTable


def full_table():
    return EdgeTable(
        np.array([0, 1, 2], np.int32),
        np.array([1, 2, 0], np.int32),
        weight=np.array([1.0, 2.0, 3.0]),
        one_way=np.array([False, True, False]),
        reverse_weight=np.array([4.0, np.nan, 6.0]),
        attributes=AttributeColumns({"kv": b"110\n\n380\n"}, 3),
        name=np.array(["L1", None, "L3"], object),
    )


@pytest.mark.parametrize("rows", [np.array([0, 2]), np.array([True, False, True]), slice(0, 3, 2)])
def test_take_keeps_the_columns_in_step(rows):
    table = full_table()
    taken = table.take(rows)
    for name in COLUMNS:
        assert list(getattr(taken, name)) == list(getattr(table, name))[::2]


def test_concat_fills_the_columns_that_a_table_lacks():
    bare = EdgeTable(np.array([2], np.int32), np.array([1], np.int32))
    both = EdgeTable.concat([full_table(), bare])
    assert both.u.tolist() == [0, 1, 2, 2] and both.u.dtype == np.int32
    assert np.isnan(both.weight[3]) and both.one_way.tolist() == [False, True, False, False]
    assert both.attributes == [{"kv": 110}, None, {"kv": 380}, None]
    assert both.name.tolist() == ["L1", None, "L3", None]
    assert EdgeTable.concat([bare, bare]).weight is None
