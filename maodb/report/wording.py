"""What a report says, in a planner's words: a vertex is a site, and an edge a link."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from maodb.analyses.scenario import Failure
from maodb.arrays import Ints, Longs
from maodb.graph.data import UNUSED_COLUMN_NOTE
from maodb.plurals import counted, listed
from maodb.report.findings import CollectionFindings, Findings, Harm, NewLink, Plan

_MOST_LISTED = 12
_NOT_EXAMINED = [
    "Capacities and flows. A site that is still connected may not get all that it needs.",
    "How likely a failure is, and how long it lasts.",
]
# The stored results that a report shows, by their tasks.
_RESULTS = {
    "weak-points": "weak points",
    "double-failures": "double failures of two sites or two links",
}


class Summary(NamedTuple):
    """The prose of a report. The verdict's first sentence is the headline."""

    title: str
    verdict: list[str]
    warnings: list[str]
    figures: list[tuple[str, float]]
    small_print: dict[str, list[str]]


def number(value: float) -> str:
    """Rounded for reading: whole from 100 up, and to three digits below."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def percent(share: float) -> str:
    """Only none and all are shown as 0% and 100%."""
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def site(name: str) -> str:
    """A name gets its noun where it would read as a count, or as several names."""
    if "," in name or " and " in name:
        return f"site “{name}”"
    return f"site {name}" if name[:1].isdigit() else name


def link(name: str | None, edge_number: int, u: str, v: str) -> str:
    """An edge that has only a number is better known by its ends."""
    return f"link {name} ({u} – {v})" if name else f"link {u} – {v} (#{edge_number})"


def risk_group(name: str) -> str:
    return f"risk group {name}"


def failed(findings: Findings, failure: Failure) -> str:
    names = findings.names
    parts = [site(names[vertex]) for vertex in failure.vertices]
    for edge in failure.edges:
        u, v = findings.ends(edge)
        parts.append(link(findings.edge_name(edge), edge + 1, names[u], names[v]))
    return _first_few([*parts, *map(risk_group, failure.risks)])


def effect(findings: Findings, harm: Harm) -> str:
    """What follows "Losing X"."""
    scenario = findings.scenario
    sites = f"{harm.cut_off:,} of the {len(findings.names):,} sites"
    text = f"cuts off {sites}" if scenario.supplies is None else f"cuts {sites} off from supply"
    if harm.load is None or not (total := _total_load(findings)):
        return text
    return f"{text}, with {percent(harm.load / total)} of the {findings.load_name}"


def ranking(findings: Findings) -> str:
    if findings.load_name:
        return f"They are ranked by the {findings.load_name} that is cut off."
    if findings.scenario.supplies is not None:
        return "They are ranked by the sites that lose supply."
    return "They are ranked by the pairs of sites that can no longer reach each other."


def size_of_plan(plan: Plan) -> str:
    length = f" ({number(plan.cost)} km{' in all' * (len(plan.links) > 1)})"
    return counted(len(plan.links), "link") + length * (plan.unit == "km")


def purpose(findings: Findings, new: NewLink) -> str:
    """What a new link is good for."""
    cured = listed([failed(findings, failure) for failure in new.cures[:2]], len(new.cures))
    sentences = ["Joins separate pieces."] * new.joins_pieces
    sentences += [f"Guards against losing {cured}."] * bool(cured)
    sentences += ["Its length is a guess, since an end has no coordinates."] * new.is_estimated
    return " ".join(sentences)


def cure(findings: Findings, plan: Plan) -> str:
    """What the links achieve, and how good they are known to be."""
    safe = "no single failure cuts off any site"
    if findings.has_one_supply:
        safe = "only the loss of the one supply cuts off any site, and no link can cure that"
    if not plan.links:
        return f"None is needed: {safe}."
    least, measure = "shortest", "Lengths are as the crow flies."
    if plan.unit != "km":
        least, measure = "smallest", "Distance is ignored, for want of longitudes and latitudes."
    proof = f"This is the {least} such set." if plan.is_optimal else "A better set may exist."
    return f"With {size_of_plan(plan)} added, {safe}. {proof} {measure}"


def graph_summary(findings: Findings) -> Summary:
    data, scenario = findings.data, findings.scenario
    figures: list[tuple[str, float]] = [("Sites", len(data.names)), ("Links", len(data.edges))]
    if data.risks:
        figures.append(("Risk groups", len(data.risks)))
    if scenario.supplies is not None:
        figures.append(("Supplies", len(scenario.supplies)))
    if findings.load_name:
        figures.append((f"Total {findings.load_name}", _total_load(findings)))
    figures.append(("Weak points", len(findings.weak_points)))
    if "double_failures" not in findings.left_out:
        figures.append(("Double failures", findings.n_double_failures))
    small_print = {
        "What was assumed": _assumptions(findings),
        "What was not examined": _not_examined(findings),
        "How the file was read": _reading(findings),
        "What was checked": _checks(findings),
    }
    return Summary(findings.title, _verdict(findings), _warnings(findings), figures, small_print)


def _verdict(findings: Findings) -> list[str]:
    points, pairs, cure = findings.weak_points, findings.double_failures, findings.cure

    def harm_of(harm: Harm) -> str:
        return f"{failed(findings, harm.failure)} {effect(findings, harm)}"

    if not points:
        # What is apart already counts as no harm, which must not pass for safety.
        further = " further" * bool(_apart_already(findings))
        verdict = [f"No single failure cuts off any{further} site."]
        if pairs:
            verdict.append(f"Two at once can: losing {harm_of(pairs[0])}.")
        elif not {"double_failures", "mixed_pairs"} & findings.left_out.keys():
            verdict.append("Nor do any two failures at once.")
        return verdict
    worst, widest = points[0], max(points, key=lambda harm: harm.cut_off)
    verdict = [f"Losing {harm_of(worst)}.", "It is the only single point of failure."]
    if len(points) > 1:
        counts = np.sum([list(map(len, harm.failure)) for harm in points], axis=0).tolist()
        kinds = zip(counts, ("site", "link", "risk group"), strict=True)
        sorts = listed([counted(count, noun) for count, noun in kinds if count])
        verdict[1] = f"It is the worst of {len(points):,} single points of failure: {sorts}."
    if worst.load is None and worst.pairs is not None and widest.cut_off > worst.cut_off:
        verdict.append(
            f"It parts the most pairs of sites, {worst.pairs:,}, but losing "
            f"{failed(findings, widest.failure)} cuts off more sites: {widest.cut_off:,}."
        )
    if cure and cure.links:
        removed = "it" if len(points) == 1 else "them all"
        if findings.has_one_supply:
            removed = "all but the loss of the only supply"
        joined = ", and join the pieces" * any(new.joins_pieces for new in cure.links)
        verdict.append(f"Adding {size_of_plan(cure)} would remove {removed}{joined}.")
    return verdict


def _warnings(findings: Findings) -> list[str]:
    """What would mislead a reader who saw the verdict alone."""
    scenario, warnings = findings.scenario, []
    if findings.verified and not findings.verified.ok:
        warnings.append("Do not rely on this report: the stored results failed their check.")
    if any(scenario.out):
        cut_off = _sites(findings, scenario.already_cut_off())
        alone = f"That alone cuts off {cut_off}." if cut_off else "That alone cuts off no site."
        warnings.append(f"Taken as out of service: {failed(findings, scenario.out)}. {alone}")
    unused = [note for note in findings.import_notes if note.startswith(UNUSED_COLUMN_NOTE)]
    return [*warnings, *_apart_already(findings), *map(_import_note, unused)]


def _import_note(note: str) -> str:
    """Without the option that would overrule it, which is of no use to a report's reader."""
    return f"The import {re.sub(r'; [^;]*--[a-z][^;]*$', '', note)}."


def _apart_already(findings: Findings) -> list[str]:
    scenario = findings.scenario
    if scenario.supplies is not None:
        unsupplied = _sites(findings, scenario.unsupplied())
        apart = unsupplied and f"there is no supply for {unsupplied}"
    else:
        n_pieces = len(np.unique(scenario.pieces(Failure())[1]))
        apart = f"the network is in {n_pieces:,} separate pieces" * (n_pieces > 1)
    return [f"Before any failure, {apart}. The figures count only further harm."] * bool(apart)


def _assumptions(findings: Findings) -> list[str]:
    data, scenario = findings.data, findings.scenario
    if scenario.supplies is not None:
        assumed = [
            "A site is cut off when no chain of links leads from it to a supply.",
            f"Any one supply is enough, and a supply can fail too. The supplies are "
            f"{_sites(findings, scenario.supplies)}.",
        ]
    else:
        main = f"piece with the most {findings.load_name}" if scenario.loads else "largest piece"
        assumed = [f"When the network splits, the sites outside the {main} count as cut off."]
    assumed.append("A site that fails takes its links with it, and is not itself counted.")
    if data.risks:
        assumed.append("The links of a risk group, such as one duct, all fail together.")
    else:
        assumed.append("No risk groups were given, so links that share a duct count as separate.")
    if data.edges.one_way is not None:
        assumed.append("Direction is ignored: every link counts as two-way.")
    if any("--parallel keep" in note for note in findings.import_notes):
        assumed.append("Repeated links were read as one, so a weak link may really be doubled.")
    return assumed + scenario.notes


def _not_examined(findings: Findings) -> list[str]:
    unexamined = [*_NOT_EXAMINED, "Three or more failures at once."]
    if findings.cure and findings.cure.links:
        unexamined.append("Whether the new links can be built, and at what price.")
    return unexamined + list(findings.left_out.values())


def _reading(findings: Findings) -> list[str]:
    data, source = findings.data, findings.source
    size = f"{counted(len(data.names), 'site')} and {counted(len(data.edges), 'link')}"
    if source and PurePath(source).is_absolute():
        source = PurePath(source).name  # the sender's folders are no business of the reader's
    origin = f"{size} were read from {source}." if source else f"{size} were given by a program."
    return [origin, *map(_import_note, findings.import_notes)]


def _checks(findings: Findings) -> list[str]:
    verified, stored = findings.verified, findings.stored_results
    if verified is None:
        return []
    if not verified.ok:
        return ["maodb verify found faults in what is stored.", *verified.problems[:_MOST_LISTED]]
    checked = ["the stored network", *(f"its {_RESULTS[x]}" for x in stored if x in _RESULTS)]
    checked += [counted(verified.answers, "recorded answer")] * bool(verified.answers)
    unchecked = "every figure under these supplies, loads or outages"
    if findings.scenario.is_plain:
        parts = ["the weak points"] * ("weak-points" not in stored)
        parts.append(f"{'the other' if 'double-failures' in stored else 'the'} double failures")
        unchecked = listed(parts + ["the links to add"] * bool(findings.cure))
    return [
        f"maodb verify checked {listed(checked)} by independent methods, and found no fault.",
        *(f"{claim}." for claim in verified.unproved_claims[:_MOST_LISTED]),
        f"Computed for this report, and not checked: {unchecked}.",
    ]


def _total_load(findings: Findings) -> float:
    return findings.scenario.load_of(np.arange(len(findings.names))) or 0


def _sites(findings: Findings, vertices: Ints | Longs) -> str:
    """Their number and first names, or nothing if there are none."""
    names = _first_few([findings.names[vertex] for vertex in vertices.tolist()])
    return names and f"{counted(len(vertices), 'site')} ({names})"


def _first_few(parts: Sequence[str]) -> str:
    return listed(parts[:_MOST_LISTED], len(parts))


def unexamined(findings: CollectionFindings) -> list[str]:
    sentence = (
        f"Left out for want of results: {counted(findings.n_unexamined, 'network')}. "
        "maodb run computes them, and maodb status says what failed."
    )
    return [sentence] * bool(findings.n_unexamined)


def collection_summary(findings: CollectionFindings) -> Summary:
    graphs = findings.graphs
    weak = [graph for graph in graphs if graph.n_weak_points]
    n_split = sum(graph.n_components > 1 for graph in graphs)
    networks = counted(len(graphs), "network")
    verdict = [f"No network has a single point of failure, of {len(graphs):,} examined."]
    if weak:
        worst = weak[0]
        verdict = [
            f"One failure can split {len(weak):,} of the {networks}.",
            f"The weakest is the network {worst.name}, where losing {worst.worst_failure} cuts off "
            f"{worst.cut_off:,} of the {worst.n_vertices:,} sites.",
        ]
    if half := sum(graph.share >= 0.5 for graph in weak):
        verdict.append(
            f"In {counted(half, 'network')}, one failure cuts off at least half of the sites."
        )
    warnings = unexamined(findings)
    if n_split:
        warnings.append(
            f"Before any failure, {n_split:,} of them {'is' if n_split == 1 else 'are'} in "
            "separate pieces. The figures count only further harm."
        )
    figures: list[tuple[str, float]] = [
        ("Networks", len(graphs)),
        ("Sites", sum(graph.n_vertices for graph in graphs)),
        ("Links", sum(graph.n_edges for graph in graphs)),
        ("Weak points", sum(graph.n_weak_points for graph in graphs)),
    ]
    small_print = {
        "What was assumed": [
            "A weak point is a site, link or risk group whose loss alone splits its network.",
            "When a network splits, the sites outside the largest piece count as cut off.",
            "Every site counts alike, and every link as two-way.",
        ],
        "What was not examined": [
            *_NOT_EXAMINED,
            "Double failures, supplies, loads and links to add. The report of one network has "
            "them, with how its file was read and what maodb verify proved.",
        ],
    }
    return Summary(findings.title, verdict, warnings, figures, small_print)


class Distribution(NamedTuple):
    """How many graphs have a `measure` in each range."""

    heading: str
    measure: str
    bars: dict[str, int]


def distributions(findings: CollectionFindings) -> list[Distribution]:
    graphs = findings.graphs
    tenths = np.bincount([10 * g.cut_off // g.n_vertices for g in graphs if g.cut_off], None, 10)
    shares = {"none": len(graphs) - int(tenths.sum())}
    shares |= {f"{10 * i}% to {10 * i + 10}%": count for i, count in enumerate(tenths.tolist())}
    points, sizes = [g.n_weak_points for g in graphs], [g.n_vertices for g in graphs]
    return [
        Distribution("What the worst failure cuts off", "Share of the sites", shares),
        Distribution("Single points of failure", "Weak points", _in_ranges(points)),
        Distribution("Size", "Sites", _in_ranges(sizes)),
    ]


def _in_ranges(values: list[int]) -> dict[str, int]:
    """Counts in the ranges that start at 0, 1, 2, 5, 10, 20 and so on, from the least value."""
    starts = [0, *(step * 10**power for power in range(11) for step in (1, 2, 5))]
    counts = np.bincount(np.searchsorted(starts, values, "right") - 1).tolist()
    bars: dict[str, int] = {}
    for start, stop, count in zip(starts, starts[1:], counts, strict=False):
        if count or bars:
            bars[f"{start:,}" + f" to {stop - 1:,}" * (stop - 1 > start)] = count
    return bars
