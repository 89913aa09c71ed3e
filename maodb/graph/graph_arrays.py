"""A graph's numbers, as the solvers see them, whether it is in memory or stored."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from maodb.arrays import Floats, Ints
from maodb.graph.data import Risks
from maodb.graph.edge_names import EdgeNames
from maodb.graph.edge_table import Direction
from maodb.graph.topology import Topology

if TYPE_CHECKING:
    from maodb.analyses.decomposition.forests import Ordering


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

    def ordering(self, mode: str, compute: Callable[[], "Ordering"]) -> "Ordering":
        """The decomposition for a mode: the one that is kept, or else a new one to keep."""
