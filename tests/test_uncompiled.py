"""The kernels' source, run as plain Python, gives what the compiled kernels give."""

import os
import shutil
import subprocess
import sys

import pytest

from maodb.native.build import COMPILED_MODULES, source_of
from tests.conftest import ROOT, needs_compiler

SCRIPT = """
import random
import networkx as nx
import maodb
from maodb.native.build import is_compiled
from tests.oracle import Case, random_case

print(is_compiled())
rng = random.Random(1)
mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(32, 32, periodic=True))
cases = [random_case(rng, 14, i % 2, i % 3) for i in range(25)] + [Case(1024, list(mesh.edges))]
with maodb.connect(":memory:") as db:
    for number, case in enumerate(cases):
        graph = db.add(str(number), case.graph())
        s, t, *others = rng.sample(range(case.n), min(case.n, 6))
        for mode in ("vertex", "edge", "mixed"):
            print([graph.paths(s, t, k, mode, k == 2) for k in (None, 1, 2)])
        print(graph.fan(s, [t, *others]), graph.link([s, *others[:1]], [t, *others[1:]]))
        print(graph.loose_ends(s), graph.vertex_connectivity(), graph.edge_connectivity())
        print(graph.edge_connectivity(weighted=True), graph.certify(), graph.weak_points())
        if case.n < 100:
            print(graph.double_failures(5), graph.cut_tree().edges, graph.components(3))
        if case.n < 100:
            print(graph.double_failures(), graph.cut_tree().edges, graph.components(2))
            risks = {"a": [1], "b": [1, len(case.edges)]} if case.edges else None
            arcs = maodb.Graph.from_edges(case.edges, vertices=range(case.n), directed=True)
            arcs = db.add(f"arcs {number}", arcs)
            print(arcs.paths(s, t, avoid=others[:1]), arcs.vertex_connectivity(), arcs.certify())
            ducts = maodb.Graph.from_edges(case.edges, vertices=range(case.n), risks=risks)
            print(db.add(f"ducts {number}", ducts).routes(s, t, 3))
            load = {x: x % 3 / 2 for x in range(case.n)}
            scenario = {"supply": others[1:] or None, "load": load, "avoid": others[:1]}
            print(ducts.weak_points(**scenario))
            print(ducts.double_failures(5, all_kinds=True, **scenario))
        sizes = [rng.randint(0, 30) / 10 for _ in range(graph.n_edges)]
        flow = graph.flow({s: 9, t: 0.5}, [t, *others], sizes, failures=3)
        print(flow.to_dict(), graph.cut_tree(sizes).edges if case.n < 100 else None)
    print(db.import_files("examples"))
    print(db.import_files("edges.txt"), db.graph("edges").decompose().order, db.verify())
"""


@needs_compiler
@pytest.mark.slow
def test_the_same_answers_without_a_compiler(tmp_path):
    binaries = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(ROOT / "maodb", tmp_path / "plain" / "maodb", ignore=binaries)
    shutil.copytree(ROOT / "migrations", tmp_path / "plain" / "maodb" / "migrations")
    (tmp_path / "edges.txt").write_text("".join(f"v{i % 97} v{i % 89}\n" for i in range(3000)))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    outputs = []
    for first in (tmp_path / "plain", ROOT):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(first), str(ROOT)])}
        ran = subprocess.run(
            [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True
        )
        assert ran.stderr == b""
        outputs.append(ran.stdout.splitlines())
    assert [output[0] for output in outputs] == [b"False", b"True"]
    assert b"ok=True" in outputs[0][-1]
    assert outputs[0][1:] == outputs[1][1:]


def test_the_compiled_modules_are_those_that_import_cython():
    sources = (ROOT / "maodb").rglob("*.py")
    using = {source for source in sources if b"\nimport cython\n" in source.read_bytes()}
    assert set(map(source_of, COMPILED_MODULES)) == using


@needs_compiler
def test_the_version_says_when_only_some_kernels_are_compiled(tmp_path):
    lacking = shutil.ignore_patterns("gusfield.*.so", "sweep.*.so", "__pycache__")
    shutil.copytree(ROOT / "maodb", tmp_path / "maodb", ignore=lacking)
    command = [sys.executable, "-m", "maodb", "--version"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert f"2 of {len(COMPILED_MODULES)} kernels not compiled" in printed
    assert "such as maodb.analyses.cut_tree.gusfield" in printed
