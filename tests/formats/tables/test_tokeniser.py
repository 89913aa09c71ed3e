"""The kernel's short cut gives what the general reader gives."""

import importlib.util
import random
from pathlib import Path

import numpy as np
import pytest

from maodb.errors import FormatError
from maodb.formats.input import binary
from maodb.formats.scan import tokenise
from maodb.formats.tables import text_table

NAMES = ["1", "01", "7", "é", "C#", "12345678", "123456789", "a-rather-long-name", '"x y"', '"q"']
WEIGHTS = ["1", "-2.5", ".5", "0.1", "1e-3", "123456789.123456789", "inf", "-0", ""]
ODD_CELLS = ["", "NA", "'=1", '"a""b"', '"a"b', "a\xa0", "x\x0by", "1,5", "1_0", "`", "#", "Total"]


def random_table(rng):
    delimiter = rng.choice([" ", "\t", ",", ";"])
    oddness = rng.choice([0, 0, 0.02])
    columns = rng.choice([["source", "target"], ["source", "target", "weight"]])
    rng.shuffle(columns)
    lines = [delimiter.join(columns)]
    for _ in range(40):
        cells = [rng.choice(WEIGHTS if column == "weight" else NAMES) for column in columns]
        cells = [rng.choice(ODD_CELLS) if rng.random() < oddness else cell for cell in cells]
        padding = rng.choice(["", "", " "])
        row = (padding + delimiter + padding).join(
            cell or "4" * (delimiter == " ") for cell in cells
        )
        lines.append(rng.choice([row] * 9 + ["", "# note", " " + row, cells[0]]))
    return "\n".join(lines)


def outcome(load, content):
    try:
        data = load("g.txt", content, parallel="keep")
    except FormatError as error:
        return str(error)
    weights = None if data.edges.weight is None else list(map(repr, data.edges.weight.tolist()))
    return data.names, data.edges.u.tolist(), data.edges.v.tolist(), weights, sorted(data.notes)


def uncompiled_kernel():
    source = Path(tokenise.__file__).with_name("tokenise.py")
    spec = importlib.util.spec_from_file_location("uncompiled", source)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("kernel", [tokenise, uncompiled_kernel()], ids=["installed", "source"])
@pytest.mark.slow
def test_both_paths_agree(load, monkeypatch, kernel):
    monkeypatch.setattr(text_table, "RowScanner", kernel.RowScanner)
    tables = [random_table(random.Random(seed)) for seed in range(80)]
    quick = [outcome(load, table) for table in tables]
    monkeypatch.setattr(text_table.TextTable, "_is_for_the_kernel", lambda self, block: False)
    assert quick == [outcome(load, table) for table in tables]
    assert sum(not isinstance(result, str) for result in quick) > 25


def test_plain_rows_never_reach_the_general_reader(load, monkeypatch):
    monkeypatch.delattr(text_table, "zip_longest")
    data = load("g.csv", 'source,target,weight\n"a b", c ,1.5\n# note\n\nlone\nc,é,2e3\n')
    assert data.names == ["a b", "c", "lone", "é"]


def test_many_names_over_many_blocks(load, monkeypatch):
    monkeypatch.setattr(binary, "CHUNK_BYTES", 997)
    rng = random.Random(1)
    pool = [f"{'station-' * (i % 3)}{i}é" for i in range(3000)]
    pairs = [rng.sample(pool, 2) for _ in range(6000)]
    content = "".join(f"{a} {b}\r\n" for a, b in pairs)
    data = load("g.txt", content + '"x""" y\r\n' + content, parallel="keep")
    pairs = [*pairs, ['x"', "y"], *pairs]
    assert data.names == list(dict.fromkeys(name for pair in pairs for name in pair))
    assert [
        [data.names[u], data.names[v]] for u, v in zip(data.edges.u, data.edges.v, strict=True)
    ] == pairs
    with pytest.raises(FormatError, match="line 6001: the weight"):
        load("g.txt", content + "a b c\r\n")


@pytest.mark.parametrize("kernel", [tokenise, uncompiled_kernel()], ids=["installed", "source"])
def test_numbers_are_rounded_as_python_rounds_them(kernel):
    rng = random.Random(2)
    words = [f"{rng.uniform(-1e4, 1e4):.{rng.randrange(18)}f}" for _ in range(2000)]
    values, counts, tags = kernel.scan_numbers(f"c 1\ne {' '.join(words)}\n\n1x -\n".encode())
    assert values[:-2].tolist() == list(map(float, words))
    assert np.isnan(values[-2:]).all()
    assert (counts.tolist(), bytes(tags)) == ([0, 2000, 0, 2], b"#e\0\0")


def test_a_column_of_missing_weights_is_no_weights(load):
    """Found by fuzzing: the kernel passed on a weight column that held nothing."""
    data = load("g.txt", "1 1\n1 2 null\n1 2 null\n")
    assert data.edges.weight is None
    assert "folded 1 repeated edge; --parallel keep keeps them" in data.notes
