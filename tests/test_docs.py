"""The examples in the manual run, and print what it says."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil

import pytest
from typer.testing import CliRunner

import maodb
from maodb.cli.app import app
from tests.conftest import EXAMPLES, ROOT
from tests.releases.interface import python_names, sql_columns

PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def invoke(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program in ("maodb", "scripts/maodb")
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def run_console_blocks(page):
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)*")
            result = invoke(line)
            assert re.fullmatch(pattern, result.stdout), f"{line}\n{result.output}"
            assert result.stdout or not result.exit_code


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAODB_DB", raising=False)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "console") or blocks(page, "pycon")],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_of_a_page(page):
    if page == ROOT / "README.md":
        assert invoke(blocks(page, "sh")[0].splitlines()[0]).exit_code == 0
    run_console_blocks(page)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, "", "", 0)
    assert not doctest.DocTestRunner().run(session).failed


def documented():
    """The public functions and classes, each docstring once."""
    values = {name: getattr(value, "fget", value) for name, value in python_names().items()}
    own = {n: v for n, v in values.items() if inspect.isfunction(v) or inspect.isclass(v)}
    return sorted({value: (name, value) for name, value in sorted(own.items())}.values())


@pytest.mark.parametrize(("name", "value"), documented(), ids=[name for name, _ in documented()])
@pytest.mark.slow
def test_each_public_function_explains_itself_with_an_example_that_runs(name, value):
    text = inspect.getdoc(value)
    assert text
    if inspect.isfunction(value) and set(inspect.signature(value).parameters) - {"self"}:
        assert ">>>" in text
    with maodb.connect(":memory:") as db:
        names = {name: getattr(maodb, name) for name in maodb.__all__} | {"db": db, "maodb": maodb}
        example = doctest.DocTestParser().get_doctest(text, names, name, "", 0)
        assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.slow
def test_the_queries_suggested_for_the_examples():
    invoke("maodb run examples")
    lines = re.findall(r"`(maodb [^`]*)`", (EXAMPLES / "README.md").read_text("utf-8"))
    assert [invoke(line).exit_code for line in lines] == [0] * 11


def test_the_sql_recipes_find_rows_on_both_databases(target, db, monkeypatch):
    monkeypatch.setenv("MAODB_DB", target)
    page = ROOT / "docs" / "sql.md"
    run_console_blocks(page)
    assert [recipe for recipe in blocks(page, "sql") if not db.sql(recipe)] == []


def test_the_command_reference_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "command_reference.py"))
    assert script["reference"]() == script["PAGE"].read_text("utf-8")


def test_every_public_name_and_column_is_documented():
    python = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in python_names():
        assert re.search(rf"[`.]{name.split('.')[-1]}\b", python), name
    sql = (ROOT / "docs" / "sql.md").read_text("utf-8")
    with maodb.connect(":memory:") as db:
        for relation, columns in sql_columns(db).items():
            row = re.search(rf"^\| `{relation}` \|.*\|(.*)\|$", sql, re.MULTILINE)[1]
            assert re.findall(r"`(\w+)`", re.sub(r"\(.*?\)", "", row)) == columns


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / file if file else page
            assert linked.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
                assert anchor in [h.lower().replace("`", "").replace(" ", "-") for h in headings]
