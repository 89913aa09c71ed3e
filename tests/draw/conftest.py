import pytest

from maodb.draw.pictures import draw_answer
from tests.draw.drawing import Picture


@pytest.fixture
def drawn(tmp_path):
    def draw(data, answer=None, title="Title"):
        draw_answer(data, answer, tmp_path / "picture.svg", title)
        return Picture(tmp_path / "picture.svg")

    return draw
