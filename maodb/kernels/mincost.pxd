from maodb.kernels.containers cimport Vector
from maodb.kernels.flow cimport Flow
from maodb.kernels.steering cimport Frontier, Slope
