"""A graph's numbers, as the solvers see them, whether it is in memory or stored."""

import shlex
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from maodb.arrays import Floats, Ints
from maodb.graph.attributes import Described
from maodb.graph.data import Risks
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering


class Origin(NamedTuple):
    """How a graph was read. `import_arguments` name its file and the place where it is stored."""

    notes: Sequence[str]
    import_arguments: Sequence[str] = ("FILE",)
    lost_arc_values: bool = False  # a release before 1.2 merged its opposite arcs

    def has_note(self, words: str) -> bool:
        return any(words in note for note in self.notes)

    def import_command(self) -> str:
        command = shlex.join(["maodb", "import", *self.import_arguments, "--replace"])
        return f"{command} (and the options that it was imported with)"


class GraphArrays(Protocol):
    """A stored graph reads each only when it is first asked for."""

    @property
    def is_simple(self) -> bool: ...
    @property
    def topology(self) -> Topology: ...
    @property
    def weights(self) -> Floats | None:
        """From u to v. `two_way_weights` gives those that ignore direction."""

    @property
    def capacities(self) -> Ints | None: ...
    @property
    def direction(self) -> Direction | None: ...
    @property
    def risks(self) -> Risks | None: ...
    @property
    def edge_names(self) -> EdgeNames: ...
    @property
    def names(self) -> VertexNames: ...
    @property
    def vertex_attributes(self) -> Described | None: ...
    @property
    def edge_attributes(self) -> Described | None: ...
    @property
    def origin(self) -> Origin: ...

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        """The decomposition for a mode: the one that is kept, or else a new one to keep."""
