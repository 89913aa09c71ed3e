"""Whatever the bytes, the result is a sound graph or one of our errors."""

import bz2
import gzip
import json
import lzma
import random
import tracemalloc

import pytest

from maodb.errors import FormatError
from maodb.formats.input import text
from tests.formats.reading import graphs_at
from tests.formats.samples import SAMPLES
from tests.formats.test_sources import zipped

SPLICES = [
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 30,
    b'"',
    b"[",
    b"]",
    b"\n",
    b" ",
    b"\xff",
    b"null",
]


def check_sound_or_refused(path):
    try:
        graphs = graphs_at(path)
    except FormatError as error:
        assert path.name in str(error) and "\n" not in str(error)
        return
    for _, _, data in graphs:
        n = len(data.names)
        assert len(set(data.names)) == n and all(data.names)
        assert ((data.edges.u != data.edges.v) & (data.edges.u >= 0) & (data.edges.v >= 0)).all()
        assert ((data.edges.u < n) & (data.edges.v < n)).all()
        said = [data.names, data.labels, data.vertex_attributes, list(data.edges.attributes or ())]
        json.dumps(
            [said, data.attributes, data.notes], allow_nan=False, ensure_ascii=False
        ).encode()


FILES = {name: content.encode() for name, content in SAMPLES.items()}
FILES["g.zip"] = zipped({"a.csv": "a,b\n", "b.gml": SAMPLES["g.gml"]})
FILES["g.txt.xz"] = lzma.compress(FILES["g.txt"])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_truncated_and_mutated_files(write, name):
    content = FILES[name]
    for end in range(0, len(content), 2):
        check_sound_or_refused(write(name, content[:end]))
    rng = random.Random(name)
    for _ in range(80):
        mutant = bytearray(content)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(mutant))
            mutant[place : place + rng.randrange(3)] = rng.choice([*SPLICES, rng.randbytes(1), b""])
        check_sound_or_refused(write(name, bytes(mutant)))


HUGE = 10**12
PAST_A_LIMIT = {
    "n.graph": f"{HUGE} 1\n2\n1\n",
    "m.graph": f"2 {HUGE}\n2\n1\n",
    "n.col": f"p edge {HUGE} 0\n",
    "isolated.col": "p edge 200000000 0\n",
    "n.mtx": "%%MatrixMarket matrix coordinate real general\n200000000 200000000 0\n",
    "dense.mtx": "%%MatrixMarket matrix array real general\n200000000 200000000\n1\n",
    "n.net": "*Vertices 200000000\n",
    "n.s6": ":~~?G????\n",
    "n.g6": "~~~~~~~~\n",
    "many.s6": ":~~??Qq{_\n" * 50,
    "many.net": "*Vertices 4900000\n" * 50,
    "n.tntp": "<NUMBER OF NODES> 200000000\n1 2 1 1 1\n",
    "deep.dot": "graph " + "{" * 100_000,
    "wide.dot": "graph { subgraph s {" + " ".join(map(str, range(5000))) + "} -- subgraph s }",
    "deep.gexf": "<gexf>" + "<a>" * 100_000,
    "deep.m": "mpc.bus = " + "[" * 100_000,
    "deep.geojson": '{"type": "Feature", "geometry": ' + "[" * 100_000,
    "deep.gml": "graph [ " + "a [ " * 100_000,
    "deep.json": '{"nodes": ' + "[" * 100_000,
    "deep-attribute.json": '{"nodes": [{"id": 1, "x": ' + "[" * 200 + "]" * 200 + "}]}",
    "deep.graphml": "<graphml>" + "<a>" * 100_000,
    "name.txt": "a b\n" + "é" * 501 + " b\n",
    "name.gml": f'graph [ node [ id "{"a" * 1001}" ] ]',
    "row.csv": "a,b\n" + "c," * 1_000_000,
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_before_memory_is_spent(write, name):
    path = write(name, PAST_A_LIMIT[name])
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match="past the limit"):
            graphs_at(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.slow
def test_an_archive_that_inflates_without_end_is_refused(write, pack):
    with pytest.raises(FormatError, match="inflates past the limit"):
        graphs_at(write("bomb.txt", pack(b"\n" * 1_000_000) * 1000))


def test_a_zip_bomb_is_refused_by_its_directory(write):
    with pytest.raises(FormatError, match="inflates past the limit"):
        graphs_at(write("bomb.zip", zipped({f"{i}.csv": b"\n" * 10_000_000 for i in range(7)})))


def test_a_line_without_end_is_refused(load, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(FormatError, match="line 2: a line is past the limit"):
        load("g.txt", "a b\n" + "a" * 3_000_000)
