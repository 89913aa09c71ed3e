from maodb.kernels.containers cimport Heap, Vector
