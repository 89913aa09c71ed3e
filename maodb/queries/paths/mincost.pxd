from maodb.native.containers cimport Vector
from maodb.native.flow cimport Flow
from maodb.queries.steering cimport Frontier, Slope
