import networkx as nx
import pytest

import maodb
from tests.conftest import EXAMPLES

# Names that a page, a spreadsheet or the workbook's writer could take for markup or a formula.
AWKWARD = [
    "</script>",
    "=1+1",
    '<img src="x.png">',
    "<!--",
    "{{ 7 * 7 }}",
    "<r>a & b</r>",
    "https://example.org",
    "007",
    "東京 'x'",
]


@pytest.fixture(scope="module")
def shared_database():
    """Making a database costs more than most of these tests."""
    with maodb.connect(":memory:") as db:
        yield db


@pytest.fixture
def memory(shared_database):
    yield shared_database
    shared_database.delete_many(select="SELECT graph_id FROM graphs")


def import_county(db):
    workbook = EXAMPLES / "county.xlsx"
    db.import_files(workbook, name="county", risk="Ducts", vertices=workbook)
    return db.graph("county")


@pytest.fixture
def county(memory):
    return import_county(memory)


@pytest.fixture
def awkward(memory):
    """A star, with such text in its own name, its vertices, a risk group and an attribute."""
    star = nx.Graph()
    for number, name in enumerate(["hub", *AWKWARD]):
        star.add_node(name, lon=10.5 + number % 3, lat=50.5 + number // 3, **{"=A1": name})
    star.add_edges_from((("hub", name, {"note": name}) for name in AWKWARD), duct="</script><b>")
    return memory.add("<title>=1+1", maodb.Graph.from_networkx(star, risk="duct"))
