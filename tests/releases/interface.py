"""Everything that programs may rely on, one fact a line."""

import contextlib
import dataclasses
import inspect
import tempfile
from pathlib import Path

import typer

import maodb
from maodb.cli.app import app
from maodb.store.versions import VIEWS
from tests.conftest import run_command

_SESSION = [
    "import g.txt",
    "submit --all-pairs",
    "run",
    "paths g a c",
    "fan g a b c",
    "link g --from a --to c",
    "loose-ends g c",
    "sets g -k 1",
    "connectivity g --weighted",
    "routes g a b -k 1",
    "weak-points g",
    "double-failures g",
    "cut-tree g",
    "components g -k 1",
    "pieces g --vertex b",
    "list",
    "show g",
    "status",
    "verify",
    "export g out.csv",
    "draw g out.svg",
    "upgrade",
    "delete g",
]


def python_names():
    """Each public name, with the object that it stands for if it is a function."""
    names = {}
    for name in set(maodb.__all__) - {"__version__"}:
        value = getattr(maodb, name)
        names[name] = value
        if inspect.isclass(value):
            for own in (base for base in value.__mro__ if base.__module__.startswith("maodb")):
                fields = dataclasses.fields(own) if dataclasses.is_dataclass(own) else ()
                for member in {
                    *vars(own),
                    *inspect.get_annotations(own),
                    *(f.name for f in fields),
                }:
                    if not member.startswith("_"):
                        names[f"{name}.{member}"] = getattr(value, member, None)
    return names


def sql_columns(db):
    columns = {}
    for view in sorted(VIEWS):
        with db.sql_stream(f"SELECT * FROM {view}") as (names, _):
            columns[view] = names
    return columns


def _python_facts():
    for name, value in python_names().items():
        yield f"python {name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"python {name} is {base.__name__}" for base in value.__mro__[1:-3])
        parameters = inspect.signature(value).parameters if inspect.isfunction(value) else {}
        for place, parameter in enumerate(p for p in parameters.values() if p.name != "self"):
            where = "by name" if parameter.kind >= parameter.KEYWORD_ONLY else f"at {place}"
            is_plain = parameter.default is not parameter.empty and not callable(parameter.default)
            yield (
                f"python {name}({parameter.name}) {where}" + f" = {parameter.default!r}" * is_plain
            )


def _command_facts():
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"command {name} {place} {p.name}" for place, p in enumerate(arguments))
        for option in (p for p in command.params if p not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                choices = option.metavar.split("|") if "|" in (option.metavar or "") else [""]
                yield from (f"command {name} {flag} {choice}".strip() for choice in choices)


def _keys(value, path):
    if isinstance(value, list) and value:
        yield from _keys(value[0], path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path} {key}"
            yield from _keys(inner, f"{path} {key}")


def _json_facts():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("g.txt").write_text("a b\nb c\n")
        for line in _SESSION:
            printed = run_command(*line.split(), "--json", "--db", "mao.db").json
            yield from _keys(printed, f"json {line.split()[0]}")


def interface(db):
    columns = sql_columns(db).items()
    sql = (f"sql {view} {place} {c}" for view, own in columns for place, c in enumerate(own, 1))
    return {*_python_facts(), *_command_facts(), *_json_facts(), *sql}
