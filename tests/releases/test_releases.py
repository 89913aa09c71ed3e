"""What every release has promised still holds."""

import gzip
import json
import re
from pathlib import Path

import psycopg
import pytest

import maodb
from tests.releases.interface import interface
from tests.releases.record import content

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/interface.txt"))


def unpacked(release, name):
    return gzip.decompress((release / f"{name}.gz").read_bytes())


@pytest.mark.slow
def test_the_interface_keeps_all_that_was_released(db):
    current = interface(db)
    assert RELEASES
    for release in RELEASES:
        assert set((release / "interface.txt").read_text().splitlines()) - current == set()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.slow
def test_a_released_database_opens_whole(release, target):
    if "://" in target:
        dump = unpacked(release, "sample.postgresql").decode()
        for_psql_or_a_newer_server = r"^(\\|SET transaction_timeout).*"
        with psycopg.connect(target) as connection:
            connection.execute(re.sub(for_psql_or_a_newer_server, "", dump, flags=re.MULTILINE))
    else:
        Path(target).write_bytes(unpacked(release, "sample.sqlite"))
    maodb.upgrade(target)
    expected = json.loads(unpacked(release, "content.json"))
    with maodb.connect(target, create=False) as db:
        assert content(db, expected["columns"]) == expected["rows"]
        report = db.verify()
        answers = sum("done" in row for row in expected["rows"]["queries"])
        assert (report.problems, report.answers, report.certificates) == ([], answers, 2)

        recorded = db.graph("backbone").fan("Paris", ["Warsaw", "Madrid"])
        assert (recorded.query_id, recorded.targets) == (6, ["Madrid", "Warsaw"])
        assert db.graph("waterworks").paths("Town", "Intake", disjoint="mixed").n_paths == 3
        assert db.add("waiting", maodb.Graph.from_edges([("x", "y")])).graph_id == 4
        db.add("absent", maodb.Graph.from_edges([("a", "b")]))
        report = db.run(retry_failed=True)
        assert (report.measured, report.answered, report.failed) == (2, 2, 2)
        assert db.verify().ok
