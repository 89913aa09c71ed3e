from maodb.native.bidirectional_dijkstra cimport BidirectionalDijkstra
from maodb.native.flow cimport Flow
from maodb.native.memory cimport FAR, NONE
from maodb.packed_ids cimport high, low
from maodb.queries.landmarks cimport Slope
