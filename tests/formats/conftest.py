import pytest

from tests.formats.reading import graphs_at


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """Return the one graph of a file with this name and content."""

    def load(name, content, /, **options):
        (graph,) = graphs_at(write(name, content), **options)
        return graph.data

    return load
