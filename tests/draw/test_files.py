import subprocess
import sys

import matplotlib
import matplotlib.image
import numpy as np
import pytest

from maodb.draw import style
from maodb.draw.pictures import draw_answer
from maodb.errors import Error, InputError
from tests.draw.drawing import EXAMPLES, data_of, graph_of

RING = data_of(["ab", "bc", "cd", "da"])


def test_a_png_shows_each_paths_colour(tmp_path):
    draw_answer(RING, graph_of(RING).paths("a", "c"), tmp_path / "ring.PNG", "ring")
    pixels = np.round(matplotlib.image.imread(tmp_path / "ring.PNG")[..., :3] * 255)
    areas = [(pixels == list(bytes.fromhex(c[1:]))).all(axis=2).sum() for c in style.COLOURS[:3]]
    assert min(areas[:2]) > 1000 and areas[2] == 0


@pytest.mark.parametrize("extension", ["svg", "png"])
def test_the_callers_settings_neither_matter_nor_change(tmp_path, extension):
    first, second = tmp_path / f"first.{extension}", tmp_path / f"second.{extension}"
    draw_answer(RING, None, first, "ring")
    theirs = {"text.usetex": True, "svg.fonttype": "path", "font.family": ["serif"]}
    with matplotlib.rc_context(theirs):
        draw_answer(RING, None, second, "ring")
        assert {key: matplotlib.rcParams[key] for key in theirs} == theirs
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_names_stay_text(drawn, tmp_path, caplog):
    names = ["<b>", "$x$", "$\\frac$", "a&b", "東京", "दिल्ली", "_x"]
    data = data_of([("hub", name) for name in [*names, "bell\a\uffff", "two\nlines", "x" * 999]])
    answer = graph_of(data).paths("$\\frac$", "<b>")
    picture = drawn(data, answer, title="</svg> $a^$ \x01\ud800")
    assert {*names, "bell\ufffd\ufffd", "two lines"} <= set(picture.texts)
    assert "</svg> $a^$ \ufffd\ufffd" in picture.texts
    assert picture.says("from $\\frac$ to <b>") and picture.says("x…x")
    draw_answer(data, answer, tmp_path / "names.png", "東京")
    assert not caplog.records


@pytest.mark.parametrize("name", ["ring.pdf", "ring", "ring.svg.gz"])
def test_other_extensions_are_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"\.svg or \.png"):
        draw_answer(RING, None, tmp_path / name, "ring")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["missing/ring.svg", "folder.svg", "nul\0.svg"])
def test_an_unwritable_place_is_reported_and_left_clean(tmp_path, name):
    (tmp_path / "folder.svg").mkdir()
    with pytest.raises(Error, match="cannot be written"):
        draw_answer(RING, None, tmp_path / name, "ring")
    assert [path.name for path in tmp_path.rglob("*")] == ["folder.svg"]


def test_a_full_disk_leaves_the_old_picture(tmp_path, monkeypatch):
    def fail(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "ring.svg").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(Error, match="no space left"):
        draw_answer(RING, None, tmp_path / "ring.svg", "ring")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_without_the_libraries_only_drawing_fails(tmp_path):
    program = """
import sys
sys.modules.update(matplotlib=None, networkx=None, scipy=None)
from maodb.draw.pictures import draw_answer, draw_forests
from maodb.errors import MissingExtraError
for draw in (draw_answer, draw_forests):
    try:
        draw(None, None, sys.argv[1], "title")
    except MissingExtraError as error:
        print(error)
"""
    command = [sys.executable, "-c", program, tmp_path / "ring.svg"]
    result = subprocess.run(command, cwd=EXAMPLES.parent, capture_output=True, text=True)
    assert result.stdout.count("needs the 'draw' extra") == 2, result.stderr
