"""Reports: how long they take to write, how large they are, and how quickly the page responds."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from benchmarks.inputs.generators import SEED
from benchmarks.processes import run_maodb
from benchmarks.settings import Settings, Unavailable, attempting, require_equal
from benchmarks.tables import Table, duration, megabytes, times, verdict
from benchmarks.timing import once
from maodb import Graph, connect

_VERTICES = 5_000
# The files to write, by whether the network has coordinates.
_FILES = {True: ["html", "xlsx", "geojson"], False: ["html"]}
_MOST_SECONDS, _MOST_BYTES = 10, 3_000_000
_BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Clicks each of the first elements, and gives the seconds until the frame after it is drawn.
_TIME_CLICKS = """async elements => {
    const frame = () => new Promise(requestAnimationFrame);
    const seconds = [];
    for (const element of elements) {
        const start = performance.now();
        element.click();
        await frame();
        await frame();
        seconds.push((performance.now() - start) / 1000);
    }
    return seconds;
}"""


def reports(settings: Settings) -> Iterator[Table]:
    files = Table(
        "Reports",
        "The whole command, on a graph that is only imported. The network is the shortest tree on "
        "random places, with a fifth of their other Delaunay edges. The target for ten times the "
        "graph is ten times the time and the size.",
        ["Network", "Vertices", "File", "Time", "Size", "Time target", "Size target"],
    )
    pages = Table(
        "The page in use",
        "In headless Chromium, drawing without a GPU. A row's time is the median of the first "
        "five weak points, until the map has moved and is drawn.",
        ["Network", "Vertices", "Opening", "Choosing a row"],
    )
    small, written = settings.scaled(_VERTICES), []
    for is_placed, extensions in _FILES.items():
        name = "with coordinates" if is_placed else "without"
        first: dict[str, tuple[float, int]] = {}
        for n in (small, 10 * small):
            imported = settings.scratch / f"network-{is_placed}-{n}.db"
            with connect(imported) as db:
                db.add("network", _network(n, is_placed))
            for extension in extensions:
                with attempting(f"report on {n:,} vertices {name}, as {extension}"):
                    path = imported.with_suffix(f".{extension}")
                    fresh = shutil.copy(imported, path.with_suffix(f".{extension}.db"))
                    cost = run_maodb(fresh, "report", "network", path).seconds, path.stat().st_size
                    targets = _targets(cost, first.setdefault(extension, cost))
                    files.add(name, n, extension, duration(cost[0]), megabytes(cost[1]), *targets)
                    written += [(name, n, path)] * (extension == "html")
    yield files
    with attempting("the pages in a browser"):
        for (name, n, _), seconds in zip(written, _in_use([x[2] for x in written]), strict=True):
            pages.add(name, n, *map(duration, seconds))
    yield pages


def _targets(cost: tuple[float, int], of_small: tuple[float, int]) -> list[str]:
    if cost is of_small:
        return [
            verdict(f"{_MOST_SECONDS} s", cost[0] <= _MOST_SECONDS),
            verdict(megabytes(_MOST_BYTES), cost[1] <= _MOST_BYTES),
        ]
    ratios = (large / small for large, small in zip(cost, of_small, strict=True))
    return [verdict(f"{times(ratio)} of 10×", ratio <= 10) for ratio in ratios]


def _network(n: int, is_placed: bool) -> Graph:
    random = np.random.default_rng(SEED)
    places = (random.random((n, 2)) * (9, 7) + (6, 47)).round(5)
    near = nx.Graph()
    for a, b, c in Delaunay(places).simplices.tolist():
        for u, v in ((a, b), (b, c), (c, a)):
            near.add_edge(u, v, weight=float(np.hypot(*(places[u] - places[v]))))
    tree = nx.minimum_spanning_tree(near)
    network = nx.Graph()
    for vertex, (lon, lat) in enumerate(places.tolist()):
        network.add_node(vertex, **({"lon": lon, "lat": lat} if is_placed else {}))
    network.add_edges_from(e for e in near.edges if tree.has_edge(*e) or random.random() < 0.2)
    return Graph.from_networkx(network)


def _in_use(paths: list[Path]) -> list[tuple[float, float]]:
    """For each page, the seconds to open it and to choose a row."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        raise Unavailable("there is no chromium on PATH")
    found, errors = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_BROWSER_FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 800}, offline=True)
        page.on("pageerror", errors.append)
        for path in paths:
            opening = once(page.goto, path.as_uri()).seconds
            rows = "#weak-points tbody tr:nth-child(-n + 5)"
            found.append((opening, median(page.eval_on_selector_all(rows, _TIME_CLICKS))))
    require_equal("the pages' errors", errors, [])
    return found
