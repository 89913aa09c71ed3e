"""The table of commands, and what they all do about errors."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from maodb.cli import (
    catalog,
    exporting,
    flow,
    importing,
    jobs,
    questions,
    reinforcing,
    reporting,
    sql,
    structure,
    upgrading,
)
from maodb.cli.options import BAD_INPUT, INTERRUPTED, ReadOnly, Schema, switch, with_options
from maodb.cli.output import complain, note, showing_notes
from maodb.errors import Error
from maodb.native.build import COMPILED_MODULES, is_compiled, uncompiled_modules
from maodb.version import VERSION

COMMANDS: dict[str, dict[str, Callable[..., None]]] = {
    "Load and compute": {
        "run": jobs.run,
        "import": importing.import_,
        "submit": jobs.submit,
        "status": jobs.status,
    },
    "Ask": {
        "paths": questions.paths,
        "routes": questions.routes,
        "fan": questions.fan,
        "link": questions.link,
        "flow": flow.flow,
        "loose-ends": questions.loose_ends,
        "sets": questions.sets,
        "connectivity": questions.connectivity,
    },
    "Find weaknesses": {
        "weak-points": structure.weak_points,
        "double-failures": structure.double_failures,
        "cut-tree": structure.cut_tree,
        "components": structure.components,
        "pieces": structure.pieces,
        "reinforce": reinforcing.reinforce,
    },
    "Look and maintain": {
        "list": catalog.list_,
        "show": catalog.show,
        "sql": sql.sql,
        "report": reporting.report,
        "draw": exporting.draw,
        "export": exporting.export,
        "verify": catalog.verify,
        "delete": catalog.delete,
        "upgrade": upgrading.upgrade,
    },
}
_COMPUTING = ("Ask", "Find weaknesses")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they would print local variables, a password among them
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _describe_kernels() -> str:
    plain = uncompiled_modules()
    if not plain:
        return "compiled kernels"
    which = "the kernels are not compiled"
    if len(plain) < len(COMPILED_MODULES):
        which = f"{len(plain)} of {len(COMPILED_MODULES)} kernels not compiled, such as {plain[0]}"
    return f"{which}, so large graphs are slow; reinstall with a C compiler"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"maodb {VERSION} ({_describe_kernels()})")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        switch("--version", callback=_print_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """How many independent routes join two places, which are they, and what cuts them?

    Start with: maodb run FILE_OR_FOLDER, then: maodb paths GRAPH SOURCE TARGET
    """


def _locating(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --schema and --read-only. They reach it as part of its `db`."""

    @wraps(command)
    def located(db: Any, schema: str | None, read_only: bool, **arguments: Any) -> None:
        if schema is not None or read_only:
            from maodb.api import connecting

            db = connecting.located(db, schema, read_only)
        command(db=db, **arguments)

    with_options(located, {"schema": (Schema, None), "read_only": (ReadOnly, False)})
    return located


def _reporting_errors(command: Callable[..., None], computes: bool) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        if computes and not is_compiled():
            note(_describe_kernels())
        try:
            with showing_notes():
                command(**arguments)
        except Error as error:
            complain(str(error))
            raise typer.Exit(BAD_INPUT) from None
        except MemoryError:
            complain("out of memory; nothing is half stored, so try again on a larger machine")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            note("interrupted; finished work is kept, and the same command goes on from there")
            raise typer.Exit(INTERRUPTED) from None

    return guarded


for _panel, _commands in COMMANDS.items():
    for _name, _command in _commands.items():
        _located = _command if _name == "upgrade" else _locating(_command)
        _guarded = _reporting_errors(_located, computes=_name == "run" or _panel in _COMPUTING)
        app.command(_name, rich_help_panel=_panel)(_guarded)
