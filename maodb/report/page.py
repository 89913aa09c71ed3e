"""The report as one web page, with its style, script and map inline."""

import base64
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import BinaryIO, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from maodb.analyses.scenario import Failure
from maodb.analyses.weak_points.who import chains
from maodb.arrays import Longs
from maodb.draw.captions import has_label
from maodb.draw.placement import place
from maodb.draw.scene import whole_scene
from maodb.plurals import counted
from maodb.report import wording
from maodb.report.findings import CollectionFindings, Findings, Harm, Plan
from maodb.version import VERSION

_MOST_ROWS = 100
_MOST_PAIRS_COMPARED = 400
_NEARLY_ALL = 0.8
_MOST_GRAPHS = 1_000
_MOST_ON_THE_MAP = 400_000  # vertices and edges; a browser would crawl with more
_SITES_A_TILE = 500
_NAMED_IN_A_ROW = 4
_UNITS_A_POINT = 20  # the map's coordinates are whole numbers, fine enough to zoom into
_DOT, _LINE, _CROSS = "M10 6h0", "M1 6h18", "M6 2l8 8m0-8l-8 8"
# The classes of page.css, each with its meaning and its sample.
_LEGEND = [
    ("cross", "Fails", _CROSS),
    ("cut-off", "Cut off", _DOT),
    ("supply", "Supply", _DOT),
    ("weak-site", "Weak site", _DOT),
    ("weak-link", "Weak link", _LINE),
    ("parallel-link", "Several links side by side", _LINE),
    ("out-site", "Site out of service", _DOT),
    ("out-link", "Link out of service", _LINE),
    ("unserved", "Cut off already", _DOT),
    ("new-link", "New link", _LINE),
    ("route", "First route", _LINE),
    ("other-route", "Other routes", _LINE),
    ("shared-link", "Shared", _DOT),
]

_TEMPLATES = Environment(
    loader=PackageLoader("maodb.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(number=wording.number, percent=wording.percent)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}


class _Choice(NamedTuple):
    """What the map shows when a row is chosen.

    `cut_off` is a base-64 mask with a bit for each vertex, so no row takes more than n / 6 bytes.
    The vertices `failed` get a cross, and those `named` a label. `lines` has, for a class of
    page.css, the lines to draw in it, each as a list of vertices.
    """

    caption: str
    cut_off: str
    failed: Sequence[int]
    named: Sequence[int]
    lines: dict[str, Sequence[Sequence[int]]]


class _Row(NamedTuple):
    subject: str
    detail: str
    figures: list[float]
    choice: int


class _Table(NamedTuple):
    id: str
    heading: str
    introduction: str
    columns: Sequence[str] = ()
    rows: Sequence[_Row] = ()
    footnote: str = ""


def write_graph(findings: Findings, file: BinaryIO) -> None:
    has_map = 0 < len(findings.names) + len(findings.data.edges) <= _MOST_ON_THE_MAP
    if findings.names and not has_map:
        findings.left_out["map"] = "The map is left out, since the network is too large for one."
    tables = _Tables(findings)
    listed = [tables.weak_points(), tables.double_failures(), *tables.plans()]
    if findings.routes:
        listed.append(tables.routes())
    drawn = _map(findings, tables.choices) if has_map else {"map": None}
    _write("graph.html", wording.graph_summary(findings), file, tables=listed, **drawn)


def write_collection(findings: CollectionFindings, file: BinaryIO) -> None:
    graphs = findings.graphs[:_MOST_GRAPHS]
    introduction = "Each is shown with the one failure that cuts off the most of its sites."
    if len(graphs) < len(findings.graphs):
        introduction += f" These are the weakest {len(graphs):,}; the .xlsx report has all."
    _write(
        "collection.html",
        wording.collection_summary(findings),
        file,
        distributions=wording.distributions(findings) if graphs else [],
        introduction=introduction,
        graphs=graphs,
    )


def _write(template: str, summary: wording.Summary, file: BinaryIO, **parts: object) -> None:
    today = date.today()
    page = _TEMPLATES.get_template(template).render(
        version=VERSION, today=f"{today.day} {today:%B %Y}", **summary._asdict(), **parts
    )
    file.write(page.encode(errors="replace"))


class _Tables:
    """Builds the tables, and collects in `choices` what the map shows for each of their rows."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.choices: list[_Choice] = []
        self._masks: dict[object, int] = {}

    def weak_points(self) -> _Table:
        findings = self._findings
        if not findings.weak_points:
            return _Table("weak-points", "Weak points", "No single failure cuts anything off.")
        remarks = self._one_for_each_chain()
        listed = list(remarks)[:_MOST_ROWS]
        footnote = ""
        if len(listed) < len(findings.weak_points):
            footnote = f"The .xlsx report lists all {len(findings.weak_points):,}, one by one."
        return _Table(
            "weak-points",
            "Weak points",
            f"Each of these failures is enough to cut sites off. {wording.ranking(findings)}",
            *self._harms([findings.weak_points[i] for i in listed], [remarks[i] for i in listed]),
            footnote,
        )

    def _one_for_each_chain(self) -> dict[int, str]:
        """The weak points to list, by rank, with a remark. A long spur would fill the table."""
        findings = self._findings
        failures = [harm.failure for harm in findings.weak_points]
        found = chains(findings.scenario, [edge for own in failures for edge in own.edges])
        of_vertex = {x: chain for chain, (path, _) in enumerate(found) for x in path[1:-1]}
        of_edge = {edge: chain for chain, (_, edges) in enumerate(found) for edge in edges}
        remarks, seen = {}, set()
        for rank, (vertices, edges, _) in enumerate(failures):
            chain = of_vertex.get(vertices[0]) if vertices else None
            chain = of_edge.get(edges[0]) if edges else chain
            if chain is None:
                remarks[rank] = ""
            elif chain not in seen:
                seen.add(chain)
                path, own = found[chain]
                ends = f"from {findings.names[path[0]]} to {findings.names[path[-1]]}"
                remarks[rank] = f" It is the worst of a chain of {len(own):,} weak links {ends}."
        return remarks

    def double_failures(self) -> _Table:
        findings, heading = self._findings, ("double-failures", "Double failures")
        if not findings.double_failures:
            none = "No two failures at once cut off anything that neither does alone."
            return _Table(*heading, findings.left_out.get("double_failures", none))
        listed, n_alike = self._one_of_those_alike()
        remarks = [
            f" Much the same goes for {counted(n, 'other pair')}." * bool(n) for n in n_alike
        ]
        n_covered, total = len(listed) + sum(n_alike), findings.n_double_failures
        return _Table(
            *heading,
            "Together, each of these pairs cuts off sites that neither does alone, as when one "
            "fails while the other is under repair.",
            *self._harms(listed, remarks),
            f"These rows cover the worst {n_covered:,} of {total:,}." * (n_covered < total),
        )

    def _one_of_those_alike(self) -> tuple[list[Harm], list[int]]:
        """The double failures to list, and how many others each stands for.

        Two lines that feed one district can be cut in dozens of ways, which would fill the table.
        A pair is left to a worse one if it cuts off nearly all of that one's sites, and no others.
        """
        listed: list[Harm] = []
        n_alike: list[int] = []
        for harm in self._findings.double_failures[:_MOST_PAIRS_COMPARED]:
            sites = self._cut_off(harm.failure)
            for row, worse in enumerate(listed):
                is_near = harm.cut_off >= _NEARLY_ALL * worse.cut_off
                is_near &= (harm.load or 0) >= _NEARLY_ALL * (worse.load or 0)
                if is_near and not sites & ~self._cut_off(worse.failure):
                    n_alike[row] += 1
                    break
            else:
                if len(listed) == _MOST_ROWS:
                    break
                listed.append(harm)
                n_alike.append(0)
        return listed, n_alike

    def _cut_off(self, failure: Failure) -> int:
        """The vertices that it cuts off, as the bits of a number."""
        key = tuple(map(tuple, failure))
        if key not in self._masks:
            is_cut_off = np.zeros(len(self._findings.names), bool)
            is_cut_off[self._findings.scenario.cut_off(failure)] = True
            bits = np.packbits(is_cut_off, bitorder="little").tobytes()
            self._masks[key] = int.from_bytes(bits, "little")
        return self._masks[key]

    def _harms(self, harms: list[Harm], remarks: list[str]) -> tuple[list[str], list[_Row]]:
        findings, rows = self._findings, []
        columns = ["What fails", "Sites cut off"]
        if findings.load_name:
            columns.insert(1, f"{wording.capitalised(findings.load_name)} cut off")
        elif harms[0].pairs is not None:
            columns.append("Pairs parted")
        first_names = findings.who(harms, _NAMED_IN_A_ROW)
        for harm, who, remark in zip(harms, first_names, remarks, strict=True):
            failure, lost = harm.failure, wording.failed(findings, harm.failure)
            figures = [x for x in (harm.load, harm.cut_off, harm.pairs) if x is not None][:2]
            ends = [vertex for edge in failure.edges for vertex in findings.ends(edge)]
            choice = self._add(
                f"Losing {lost} cuts off {counted(harm.cut_off, 'site')}:",
                {"failed-link": self._lines(failure)},
                [*failure.vertices, *ends],
                failure,
            )
            noun = ("site " if harm.cut_off == 1 else "sites ") * who[:1].isdigit()
            if not (failure.vertices and lost.startswith(findings.names[failure.vertices[0]])):
                lost = wording.capitalised(lost)  # a user's own name keeps its case
            rows.append(_Row(lost, f"Cuts off {noun}{who}.{remark}", figures, choice))
        return columns, rows

    def plans(self) -> list[_Table]:
        findings, heading = self._findings, ("links", "Links to add")
        cure, step = findings.cure, findings.first_step
        if cure is None:
            return [_Table(*heading, findings.left_out["cure"])]
        tables = [self._plan(*heading, wording.cure(findings, cure), cure)]
        if step is not None and step.links and step.harm_before:
            gain = wording.percent(1 - step.harm_after / step.harm_before)
            introduction = (
                f"If only a few can be built, {wording.size_of_plan(step)} would remove {gain} "
                "of the harm that the weak points do, all added up."
            )
            tables.append(self._plan("first-links", "Where to start", introduction, step))
        return tables

    def _plan(self, table_id: str, heading: str, introduction: str, plan: Plan) -> _Table:
        names, is_km, rows = self._findings.names, plan.unit == "km", []
        if len(plan.links) > 1:
            lines = [[new.u, new.v] for new in plan.links]
            choice = self._add(f"Adding {wording.size_of_plan(plan)}.", {"new-link": lines})
            together = "Both links" if len(lines) == 2 else f"All {len(lines):,} links"
            rows.append(_Row(together, "", [plan.cost] * is_km, choice))
        for new in plan.links[:_MOST_ROWS]:
            u, v, purpose = new.u, new.v, wording.purpose(self._findings, new)
            caption = f"A new link from {wording.site(names[u])} to {wording.site(names[v])}."
            choice = self._add(caption, {"new-link": [[u, v]]}, [u, v])
            rows.append(_Row(f"{names[u]} – {names[v]}", purpose, [new.cost] * is_km, choice))
        footnote = f"The .xlsx report lists all {len(plan.links):,}." * (
            len(plan.links) > _MOST_ROWS
        )
        return _Table(
            table_id, heading, introduction, ["New link"] + ["km"] * is_km, rows, footnote
        )

    def routes(self) -> _Table:
        findings, heading = self._findings, ("routes", "Recorded routes that share something")
        rows = []
        for query_id, routes, shared, is_unavoidable in findings.routes:
            source, target = routes[0][0], routes[0][-1]
            subject = f"{findings.names[source]} to {findings.names[target]}"
            why = "No routes can avoid that." if is_unavoidable else ""
            detail = f"They share {wording.failed(findings, shared)}. {why}"
            lines: dict[str, Sequence[Sequence[int]]] = {
                "shared-link": [*self._lines(shared), *([x, x] for x in shared.vertices)],
                "route": routes[:1],
                "other-route": routes[1:],
            }
            choice = self._add(f"{subject}. {detail}", lines, [source, target, *shared.vertices])
            rows.append(_Row(subject, f"{detail} Query {query_id}.", [len(routes)], choice))
        return _Table(
            *heading,
            "These routes are meant to back each other up, but one failure can hit several.",
            ["From and to", "Routes"],
            rows,
            f"These are the first {len(rows):,} of {findings.n_routes:,}."
            * (len(rows) < findings.n_routes),
        )

    def _lines(self, failure: Failure) -> list[Sequence[int]]:
        """The ends of its edges, and of the edges of its risk groups."""
        risks = self._findings.scenario.risks
        edges = [*failure.edges, *(edge for name in failure.risks for edge in risks[name].tolist())]
        return list(map(self._findings.ends, edges))

    def _add(
        self,
        caption: str,
        lines: dict[str, Sequence[Sequence[int]]],
        named: Sequence[int] = (),
        failure: Failure | None = None,
    ) -> int:
        bits, failed = (0, ()) if failure is None else (self._cut_off(failure), failure.vertices)
        mask = base64.b64encode(bits.to_bytes(-(-bits.bit_length() // 8), "little")).decode()
        self.choices.append(_Choice(caption, mask, failed, named, lines))
        return len(self.choices) - 1


def _map(findings: Findings, choices: list[_Choice]) -> dict[str, object]:
    """The map as SVG paths by class, which show without a script, and the data for map.js."""
    data, scenario = findings.data, findings.scenario
    scene = whole_scene(data)
    placement = place(data, scene)
    points = placement.points * (1, -1) + (0, placement.height)  # SVG counts y downwards
    xs, ys = np.rint(points * _UNITS_A_POINT).astype(np.int64).T.tolist()

    # A browser skips the paths that are out of view, so a large map has some for each tile.
    side = max(placement.width, placement.height) / math.ceil(math.sqrt(scene.n / _SITES_A_TILE))
    tiles = list(map(tuple, (points // side).tolist()))

    def by_tile(strokes: Iterable[tuple[int, str]]) -> list[str]:
        paths = defaultdict(list)
        for vertex, stroke in strokes:
            paths[tiles[vertex]].append(stroke)
        return list(map("".join, paths.values()))

    def dots(vertices: Iterable[int]) -> list[str]:
        return by_tile((x, f"M{xs[x]} {ys[x]}h0") for x in vertices)

    def lines(ends: Longs) -> list[str]:
        return by_tile((u, f"M{xs[u]} {ys[u]} {xs[v]} {ys[v]}") for u, v in ends.tolist())

    weak = [harm.failure for harm in findings.weak_points]
    weak_sites = [vertex for failure in weak for vertex in failure.vertices]
    is_out = findings.is_edge_out
    pairs, copies = np.unique(np.sort(scene.ends[~is_out]), axis=0, return_counts=True)
    supplies = [] if scenario.supplies is None else scenario.supplies.tolist()
    by_degree = np.argsort(-np.bincount(scene.ends.ravel(), minlength=scene.n), kind="stable")
    labelled = dict.fromkeys([*supplies, *weak_sites[:_MOST_ROWS], *by_degree.tolist()])
    caption = "The file has no coordinates, so this is a diagram: distances mean nothing."
    if placement.has_coordinates:
        caption = "Sites that would cover each other are moved apart."
    if placement.n_estimated:
        caption += f" Places are estimated for {counted(placement.n_estimated, 'site')}."
    drawn = {
        "width": round(placement.width * _UNITS_A_POINT),
        "height": round(placement.height * _UNITS_A_POINT),
        "dot": round(7 * placement.scale, 1),
        "line": round(1.4 * max(placement.scale, 0.45), 1),
        "links": {
            "link": lines(pairs[copies == 1]),
            "parallel-link": lines(pairs[copies > 1]),
            "weak-link": lines(scene.ends[[edge for failure in weak for edge in failure.edges]]),
            "out-link": lines(scene.ends[is_out]),
        },
        "sites": {
            "site": dots(range(scene.n)),
            "supply": dots(np.setdiff1d(supplies, scenario.out.vertices).tolist()),
            "weak-site": dots(weak_sites),
            "unserved": dots(np.union1d(scenario.already_cut_off(), scenario.unsupplied())),
            "out-site": dots(scenario.out.vertices),
            "out-site-centre": dots(scenario.out.vertices),
        },
        "legend": _LEGEND,
        "caption": caption,
    }
    network = {
        "names": findings.names,
        "separator": findings.separator,
        "xs": xs,
        "ys": ys,
        "labelled": [vertex for vertex in labelled if has_label(data, vertex)],
        "choices": [choice._asdict() for choice in choices],
    }
    return {"map": drawn, "network": network}
