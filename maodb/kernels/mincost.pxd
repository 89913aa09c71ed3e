from maodb.kernels.containers cimport Heap, Vector
from maodb.kernels.flow cimport Flow
