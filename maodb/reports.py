"""What the database's long operations report."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from maodb.arrays import Longs

# Called with what is being done, how much of it is done, and how much there is if that is known.
Progress = Callable[[str, int, int | None], None]

# A report counts everything, but keeps only so many messages of each sort.
MESSAGES_KEPT = 1000


def no_progress(activity: str, done: int, total: int | None) -> None:
    """The default `Progress`."""


def keep(messages: list[str], message: str) -> None:
    if len(messages) < MESSAGES_KEPT:
        messages.append(message)


@dataclass
class _Report:
    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return asdict(self)


@dataclass
class ImportReport(_Report):
    """`imported` graphs were stored, `replaced` of them over another. `failed` counts files.

    `removed` counts the graphs that `sync` deleted.
    """

    imported: int = 0
    replaced: int = 0
    unchanged: int = 0
    failed: int = 0
    collections: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    columns: dict[str, str | None] | None = None  # of a single table: source, target and weight
    removed: int = 0

    def __post_init__(self) -> None:
        self._graph_ids: list[Longs] = []  # of every graph that was read, for a run's verdict


@dataclass
class SubmitReport(_Report):
    """`known` rows repeat a question that is already pending, answered or failed."""

    queued: int = 0
    known: int = 0
    failed: int = 0
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class RunReport(_Report):
    """The graphs that were `decomposed` and `measured` for connectivity, and queries `answered`.

    `analysed` counts the graphs that got each other result, such as "weak-points".
    """

    decomposed: int = 0
    measured: int = 0
    answered: int = 0
    failed: int = 0
    errors: list[str] = field(default_factory=list)
    analysed: dict[str, int] = field(default_factory=dict)


@dataclass
class VerifyReport(_Report):
    """How much was checked, and what is wrong.

    `unproved` claims were bounded but not proved, which is no fault. `unproved_claims` names them.
    """

    ok: bool = True
    graphs: int = 0
    answers: int = 0
    certificates: int = 0
    problems: list[str] = field(default_factory=list)
    unproved: int = 0
    unproved_claims: list[str] = field(default_factory=list)

    def _complain(self, subject: str, flaw: str) -> None:
        self.ok = False
        keep(self.problems, f"{subject}: {flaw}")

    def _doubt(self, subject: str, claim: str, count: int) -> None:
        self.unproved += count
        keep(self.unproved_claims, f"{subject}: not proved {claim}")

    def _add(self, part: "VerifyReport") -> None:
        self.ok &= part.ok
        self.graphs += part.graphs
        self.answers += part.answers
        self.certificates += part.certificates
        self.unproved += part.unproved
        self.problems += part.problems[: MESSAGES_KEPT - len(self.problems)]
        self.unproved_claims += part.unproved_claims[: MESSAGES_KEPT - len(self.unproved_claims)]
