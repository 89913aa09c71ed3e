"""Measures maodb beside its peers, checks that the answers agree, and prints Markdown tables."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter

from benchmarks.inputs.graphs import SEVEN_GRAPHS
from benchmarks.machine import describe_machine
from benchmarks.rows import (
    capacities,
    cuts,
    decomposing,
    earlier_release,
    graph_files,
    growth,
    joins,
    lookups,
    many_paths,
    pairs,
    questions,
    recording,
    reinforcing,
    reports,
    routes,
    scaling,
    stored,
    structure,
    table_files,
    whole_collections,
)
from benchmarks.settings import Disagreement, Settings, announce, attempting
from benchmarks.tables import Table, duration

GROUPS: dict[str, Callable[[Settings], Iterator[Table]]] = {
    "guaranteed": pairs.guaranteed,
    "maximum": pairs.maximum,
    "shortest": pairs.shortest,
    "threads": many_paths.threads,
    "path-cliffs": many_paths.path_cliffs,
    "routes": routes.plain_routes,
    "risks": routes.risk_routes,
    "flow": capacities.flow,
    "directed": questions.directed,
    "avoiding": questions.avoiding,
    "one-call": questions.one_call,
    "recorded-call": recording.recorded_call,
    "decompose": decomposing.decompose,
    "edge-cut": cuts.edge_cut,
    "weighted-cut": cuts.weighted_cut,
    "vertex-cut": cuts.vertex_cut,
    "graph-files": graph_files.graph_files,
    "tables": table_files.table_files,
    "weak-points": structure.weak_points,
    "double-failures": structure.double_failures,
    "scenarios": structure.scenarios,
    "all-kinds": structure.all_kinds,
    "cut-tree": structure.cut_tree,
    "components": structure.components,
    "reports": reports.reports,
    "reinforce": reinforcing.reinforce,
    "budget": reinforcing.budget,
    "large-reinforce": reinforcing.large_reinforce,
    "huge": stored.huge,
    "startup": stored.startup,
    "tiny": stored.tiny,
    "collections": whole_collections.out_of_sqlite,
    "add-many": whole_collections.into_sqlite,
    "collections-postgresql": whole_collections.on_postgresql,
    "zoo": stored.zoo,
    "postgresql": stored.postgresql,
    "workers": scaling.workers,
    "growth": growth.growth,
    "shapes": growth.shapes,
    "lookups": lookups.lookups,
    "joins": joins.joins,
    "joins-postgresql": joins.joins_on_postgresql,
    "release": earlier_release.on_sqlite,
    "release-postgresql": earlier_release.on_postgresql,
    "hard-cuts": cuts.hard_cuts,
    "scale": scaling.scale,
}
_BESIDE_THE_REPOSITORY = Path(__file__).resolve().parents[2]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default: all"
    )
    parser.add_argument(
        "--data",
        type=Path,
        default=_BESIDE_THE_REPOSITORY / "shared" / "data",
        metavar="DIR",
        help="holds the real graphs, in large/ and zoo/; default: ../shared/data",
    )
    parser.add_argument(
        "--scale",
        type=float,
        default=1.0,
        metavar="F",
        help="multiplies the sizes of generated inputs, of the Zoo and of the peers' samples",
    )
    parser.add_argument(
        "--graphs",
        nargs="+",
        choices=SEVEN_GRAPHS,
        default=SEVEN_GRAPHS,
        metavar="NAME",
        help=f"for the path and decompose rows, any of {', '.join(SEVEN_GRAPHS)}",
    )
    parser.add_argument("--work", type=Path, metavar="DIR", help="keeps the generated inputs")
    parser.add_argument("--release", metavar="PYTHON", help="the Python of an earlier release")
    arguments = parser.parse_args()
    for unknown in set(arguments.groups) - GROUPS.keys():
        parser.error(f"there is no group {unknown}; choose from {', '.join(GROUPS)}")
    if not arguments.scale > 0:
        parser.error("--scale must be above 0")
    return arguments


def run_group(name: str, settings: Settings) -> None:
    start = perf_counter()
    with attempting(name):
        for table in GROUPS[name](settings):
            if table.rows:
                print(table, flush=True)
    announce(f"{name} took {duration(perf_counter() - start)}")


def main() -> None:
    arguments = parse_arguments()
    print(describe_machine(), end="\n\n")
    if arguments.scale != 1:
        print(f"Scaled by {arguments.scale:g}; floors and aims are meant for the full size.\n")
    with tempfile.TemporaryDirectory(prefix="maodb-benchmark-") as temporary:
        scratch = Path(temporary)
        work = (arguments.work or scratch).resolve()
        work.mkdir(parents=True, exist_ok=True)
        settings = Settings(
            arguments.data,
            work,
            scratch,
            arguments.scale,
            tuple(arguments.graphs),
            arguments.release,
        )
        try:
            for name in arguments.groups or GROUPS:
                run_group(name, settings)
        except Disagreement as wrong:
            sys.exit(f"FAILED: {wrong}")


if __name__ == "__main__":
    main()
