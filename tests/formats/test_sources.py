import bz2
import gzip
import io
import lzma
import os
import sys
import threading
import zipfile

import pytest

from maodb.errors import FormatError, InputError
from maodb.formats.input import binary
from maodb.formats.options import ImportOptions
from maodb.formats.sources import Skipped, find_sources
from tests.formats.reading import edges_of, graphs_at, unordered
from tests.formats.samples import SAMPLES


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def addresses(path, **options):
    return [f"{graph.collection} {graph.name}" for graph in graphs_at(path, **options)]


PACKERS = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zip": lambda content: zipped({"inner.gml": content}),
}


@pytest.mark.parametrize("extension", PACKERS)
def test_a_compressed_file_is_a_single_file(write, extension):
    packed = PACKERS[extension](SAMPLES["g.gml"].encode())
    for name in (f"net.v1.gml{extension}", "net.v1.dat"):
        (graph,) = graphs_at(write(name, packed))
        assert (graph[:2], edges_of(graph.data)) == (("default", "net.v1"), ["1-2:3"])
    with pytest.raises(FormatError, match=r"cut.*damaged or cut short"):
        graphs_at(write(f"cut.gml{extension}", packed[:-12]))


@pytest.mark.parametrize("name", SAMPLES)
def test_content_tells_the_format_on_standard_input(write, monkeypatch, name):
    packed = gzip.compress(SAMPLES[name].replace("\n", "\r\n").encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    expected = [unordered(graph.data) for graph in graphs_at(write(name, SAMPLES[name]))]
    assert [unordered(graph.data) for graph in graphs_at("-")] == expected


def test_content_outranks_the_extension_and_the_option_outranks_both(load):
    assert edges_of(load("g.csv", SAMPLES["g.gml"])) == ["1-2:3"]
    assert edges_of(load("g.graph", "2 1\n2\n1\n", format="edge-list")) == ["2-1"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_named_pipe_is_read_once(tmp_path):
    pipe = tmp_path / "links"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=["a b\n"], daemon=True).start()
    assert addresses(pipe) == ["default links"]


def test_a_collection_streams(write, monkeypatch):
    monkeypatch.setattr(binary, "CHUNK_BYTES", 1000)
    (source,) = find_sources(write("many.g6", "DQc\n" * 10_000))
    graphs = source.graphs()
    next(graphs)
    assert 0 < source.position() < source.size / 4
    assert sum(1 for _ in graphs) == 9_999 and source.position() == source.size


FOLDER = {
    "a.csv": "a,b\n",
    "a.gml": SAMPLES["g.gml"],
    "authors.txt": "ann bob\n",
    "sub/a.csv": "a,b\n",
    "x.g6": "DQc\n@\n",
    "x/1.csv": "a,b\n",
    "y.g6": "DQc\n@\n",
    "z.zip": zipped({"z/one.csv": "a,b\n", "z/two.csv": "a,b\n"}),
}
NOT_GRAPHS = {
    "LICENSE": "MIT License\n",
    "README.md": "a b\n",
    "about.txt": "These networks were collected in May.\nAsk us before you share them.\n",
    "empty": "",
    "info.json": '{"version": 1}',
    "logo.bin": b"\x89PNG\0\0",
    "nodes.csv": "Id,Label\n1,a\n",
    "queries.csv": "graph,source,target,k,disjoint\na,a,b,1,edge\n",
}


def test_the_files_of_a_folder_get_distinct_names_and_others_are_skipped(write, tmp_path):
    for name, content in (FOLDER | NOT_GRAPHS | {".git/x.csv": "a,b\n"}).items():
        write(f"nets/{name}", content)
    names = "a.csv a.gml authors sub/a x.g6/1 x.g6/2 x/1 y/1 y/2 z/one z/two"
    assert addresses(tmp_path / "nets") == [f"nets {name}" for name in names.split()]
    skipped = [entry for entry in find_sources(tmp_path / "nets") if isinstance(entry, Skipped)]
    assert [entry.location for entry in skipped] == [str(tmp_path / "nets" / n) for n in NOT_GRAPHS]


def test_an_archive_of_several_files_is_a_folder(write):
    files = {"top/a.csv": "a,b\n", "top/b.csv.gz": gzip.compress(b"a,b\n"), "__MACOSX/._a": "\0"}
    assert addresses(write("nets.zip", zipped(files))) == ["nets a", "nets b"]


def test_a_broken_file_fails_alone(write, tmp_path):
    broken = {"b.gml": "graph [", "c.zip": b"PK\x03\x04", "d.txt.gz": b"\x1f\x8b", "e.csv": ""}
    for name, content in ({"a.csv": "a,b\n", "z.csv": "a,b\n"} | broken).items():
        write(f"nets/{name}", content)
    first, *others, last = find_sources(tmp_path / "nets")
    for source, name in zip(others, broken, strict=True):
        with pytest.raises(FormatError, match=name):
            list(source.graphs())
    assert [graph.name for source in (first, last) for graph in source.graphs()] == ["a", "z"]


def test_options_name_the_graph_and_the_collection(write):
    assert addresses(write("a.csv", "a,b\n"), name="n", collection="c") == ["c n"]
    many = write("many.g6", "@\n@\n")
    assert addresses(many, collection="c") == ["c 1", "c 2"]
    for path in (many, many.parent):
        with pytest.raises(FormatError, match="--name does not fit; use --collection"):
            graphs_at(path, name="n")


def test_a_path_without_graphs_is_refused(write, tmp_path):
    with pytest.raises(FormatError, match="absent: no such file"):
        graphs_at(tmp_path / "absent")
    with pytest.raises(FormatError, match="holds no graph files"):
        graphs_at(write("docs/README", "Hello").parent)
    with pytest.raises(FormatError, match="document"):
        graphs_at(write("book.xlsx", zipped({"[Content_Types].xml": "<x/>"})))


@pytest.mark.parametrize(
    "options",
    [
        {"format": "dots"},
        {"parallel": "sum"},
        {"delimiter": "ab"},
        {"encoding": "rot13"},
        {"header": "yes"},
        {"name": " "},
        {"weight": 1.5},
    ],
)
def test_options_check_themselves(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ImportOptions(**options)
