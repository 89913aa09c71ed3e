"""Whichever stored cell is changed, `verify` notices."""

from datetime import timedelta

import pytest
from sqlalchemy import (
    Boolean,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    Text,
    cast,
    literal,
    select,
    update,
)
from sqlalchemy.exc import IntegrityError

import maodb
from maodb.analyses import OPTIONAL_TASKS
from maodb.store import schema

pytestmark = pytest.mark.slow

# The wording and the time of a failure claim nothing about a graph.
NO_CLAIM = {
    *("maodb_job.error", "maodb_job.finished_at", "maodb_answer.error"),
    *("maodb_rejected.is_new",),
}
STREETS = """from,to,km,oneway,duct,kind
a,b,1,no,x,lane
b,c,2,yes,x;y,lane
c,a,3,no,,road
c,d,4,no,y,road
d,e,5,yes,,road
e,c,6,no,z,lane
"""


class UndoError(Exception):
    pass


@pytest.fixture
def everything(db, tmp_path):
    (tmp_path / "streets.csv").write_text(STREETS)
    (tmp_path / "places.csv").write_text("vertex,label,capacity,floor\na,A,2,1\ne,E,1,3\n")
    (tmp_path / "numbers.g6").write_text("DQw\n")
    options = {"directed": True, "risk": "duct", "vertices": tmp_path / "places.csv"}
    db.import_files(tmp_path / "streets.csv", **options)
    db.import_files(tmp_path / "numbers.g6", name="numbers")
    db.add("refunds", maodb.Graph.from_edges([("x", "y")], [-1]))
    streets = db.graph("streets")
    streets.routes("a", "e", effort=50)
    streets.flow({"a": 9, "b": 0.5}, "e", "weight", failures=20)
    streets.fan("a", ["d", "e"], avoid=["b"])
    db.submit([{"source": "x", "target": "y", "shortest": True}, ("x", "?")], graph="refunds")
    assert db.run(also=OPTIONAL_TASKS).failed == 4
    db.graph("numbers").paths("0", "4")
    db.submit([("0", "2")], graph="numbers")
    report = db.verify()
    assert (report.problems, report.unproved) == ([], 0)


def changed(column, value):
    if isinstance(column.type, Boolean):
        return not value
    if isinstance(column.type, Integer | Double):
        return 1 if value is None else value - 1 if column.name == "last" else value + 1
    if isinstance(column.type, LargeBinary):
        return bytes([value[0] ^ 1]) + value[1:] if value else b"x"
    if column.name == "attributes":
        return cast(literal('{"other": 1}', Text), column.type)
    if isinstance(column.type, DateTime):
        return value + timedelta(seconds=1)
    return (
        "a" if value is None else "b" if value == "a" else "a" if len(value) == 1 else value + "1"
    )


def notices(db, table, row, column):
    """None if the database itself refuses the change."""
    own = [key == row[key.name] for key in table.primary_key]
    change = update(table).where(*own).values({column.name: changed(column, row[column.name])})
    try:
        with db._store.writing() as connection:
            try:
                assert connection.execute(change).rowcount == 1
            except IntegrityError:
                raise UndoError(None) from None
            raise UndoError(not db.verify(workers=1).ok)
    except UndoError as undone:
        return undone.args[0]


def test_every_column(db, everything):
    missed = []
    for table in schema.all_tables():
        with db._store.reading() as connection:
            columns = [
                c for c in table.c if schema.has_column(table, c.name, connection.dialect.name)
            ]
            chosen = select(*columns).order_by(*table.primary_key)
            rows = connection.execute(chosen).mappings().all()
        assert rows, table.name
        for column in (c for c in columns if f"{table.name}.{c.name}" not in NO_CLAIM):
            filled = [row for row in rows if row[column.name] is not None] or rows
            row = filled[len(filled) // 2]
            if notices(db, table, row, column) is False:
                missed.append(f"{column} of {dict(row)}")
    assert missed == []
