"""Published graphs, as they were downloaded."""

import csv

import numpy as np

from tests.conftest import DATA, needs_data
from tests.formats.reading import graphs_at, unordered

pytestmark = needs_data


def min_degree(data):
    n = len(data.names)
    u, v = data.edges.u.astype(np.int64), data.edges.v.astype(np.int64)
    pairs = np.unique(np.concatenate([u * n + v, v * n + u]))
    return np.bincount(pairs // n, minlength=n).min()


def test_every_file_loads_without_options():
    with (DATA / "expected.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert len(rows) > 280
    for row in rows:
        ((_, _, data),) = graphs_at(DATA / row["file"])
        expected = [int(row[column]) for column in ("n_vertices", "n_edges", "min_degree")]
        assert [len(data.names), len(data.edges), min_degree(data)] == expected, row["file"]


def test_graphml_files_equal_their_gml_twins():
    twins = graphs_at(DATA / "zoo-graphml")
    assert len(twins) == 8
    for _, name, data in twins:
        ((_, _, original),) = graphs_at(DATA / "zoo" / f"{name}.gml")
        assert unordered(data) == unordered(original)
        assert (data.names, data.labels) == (original.names, original.labels)
        longitudes = [
            [said.get("Longitude") for said in g.vertex_attributes] for g in (data, original)
        ]
        assert longitudes[0] == longitudes[1]
