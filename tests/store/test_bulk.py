import numpy as np
import pytest
from sqlalchemy import select

from maodb.store import bulk, schema
from maodb.store.names import BatchNames

NAMES = {
    "numbers": ["0", "17", "999999999999999999"],
    "nearly numbers": ["0", "017", "5"],
    "too long for numbers": ["1", "9" * 19, "5"],
    "other digits": ["1", "٣", "5"],
    "blanks": ["1", "2 3", "5"],
    "text": ["it's", "é\t\\\n", "?1"],
}


@pytest.mark.parametrize("count", [1, 100, 1234, 50_001])
@pytest.mark.slow
def test_rows_come_back_as_they_went_in(db, count):
    """Constant, narrow, wide and coded columns take different routes, as does a slice's rest."""
    rng = np.random.default_rng(1)
    numbers, optional = rng.integers(0, 3, count), rng.integers(-1, 3, count)
    ids = rng.permutation(count) * 2**45 + 1
    for texts in NAMES.values() if count < 10_000 else [NAMES["numbers"]]:
        names, counts = BatchNames.of([texts]), np.array([count])
        columns = {
            "query_id": ids,
            "path": np.full(count, 3, np.int32),
            "step": np.arange(7, 7 + count, dtype=np.int32),
            "vertex": names.named(numbers, counts),
            "label": names.named(optional, counts),
            "edge": optional,
        }
        with db._store.writing() as connection:
            bulk.insert(connection, bulk.Rows(schema.step.name, columns))
            stored = bulk.fetch(connection, select(schema.step).order_by(schema.step.c.step))
            connection.execute(schema.step.delete())
        assert stored == [
            (i, 3, step, texts[x], None if y < 0 else texts[y], None if y < 0 else y)
            for step, (i, x, y) in enumerate(zip(ids, numbers, optional, strict=True), 7)
        ]
