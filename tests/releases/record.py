"""Records this version's interface and sample databases: python -m tests.releases.record"""

import contextlib
import gzip
import itertools
import json
import subprocess
import tempfile
from pathlib import Path

import maodb
from maodb.store import outcomes
from scripts.private_postgres import programs, running_server
from tests.conftest import ROOT
from tests.releases.interface import interface, sql_columns


def content(db, columns):
    """The relations' rows, in a form that both databases and JSON agree on."""

    def plain(column, value):
        if column == "attributes" and value:
            return json.dumps(json.loads(value), sort_keys=True)
        return value is not None if column == "finished_at" else value

    rows = {view: db.sql(f"SELECT {', '.join(own)} FROM {view}") for view, own in columns.items()}
    listed = {view: [[plain(*cell) for cell in row.items()] for row in rows[view]] for view in rows}
    return {view: sorted(own, key=lambda row: str(row[:5]).lower()) for view, own in listed.items()}


def fill(db):
    """Every kind of record, in every state."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as risks:
        print("risk,edge", "sea,1", "sea,2", "sea,3", sep="\n", file=risks, flush=True)
        db.import_files("examples/backbone.gml", collection="examples", risks=risks.name)
    db.import_files("examples/waterworks.graphml", collection="examples")
    arcs = [("é", "b"), ("b", "c"), ("c", "b"), *itertools.pairwise(["c", *range(100)])]
    refunds = db.add("refunds", maodb.Graph.from_edges(arcs, [1.5, -1, *range(101)], directed=True))
    db.submit([{"source": "é", "target": "c", "shortest": True}, ("é", "?")], graph="refunds")
    db.submit([{"graph": "absent", "source": "a", "target": "b"}])
    db.run(also=["double-failures", "cut-tree", "components", "reinforce"])
    refunds.paths("é", "c", 1)
    backbone, waterworks = db.graph("backbone"), db.graph("waterworks")
    backbone.paths("Madrid", "Warsaw", 2, shortest=True, avoid=["Lyon"], avoid_edges=[9])
    backbone.fan("Paris", ["Madrid", "Warsaw"])
    backbone.link(["Paris", "Madrid"], ["Berlin", "Warsaw"])
    backbone.loose_ends(backbone.decompose().order[-1])
    backbone.routes("Madrid", "Warsaw", 4, effort=1000)
    backbone.edge_connectivity(weighted=True)
    for mode in ("edge", "mixed"):
        waterworks.paths("Intake", "Town", disjoint=mode)
    waterworks.certify()
    backbone.flow("Madrid", "Warsaw", "weight", failures=3, avoid_edges=[9])
    waiting = db.add("waiting", maodb.Graph.from_edges([("x", "y")]))
    db.submit([("x", "y")], graph="waiting")
    with db._store.writing() as connection:
        outcomes.record(connection, outcomes.failed("connectivity", [waiting.graph_id], "a reason"))


def main():
    folder = Path(__file__).parent / maodb.__version__
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(ROOT):
        file = Path(scratch) / "sample"
        with maodb.connect(file) as db:
            fill(db)
            columns = sql_columns(db)
            expected = {"columns": columns, "rows": content(db, columns)}
            (folder / "interface.txt").write_text("\n".join(sorted(interface(db))) + "\n")
        with running_server() as server:
            with maodb.connect(server.url) as db:
                fill(db)
            pg_dump = programs() / "pg_dump"
            dump = subprocess.check_output([pg_dump, "--inserts", "--no-owner", server.url])
        for name, data in (
            ("sample.sqlite", file.read_bytes()),
            ("sample.postgresql", dump),
            ("content.json", json.dumps(expected).encode()),
        ):
            (folder / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    main()
