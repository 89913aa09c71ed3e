from maodb.kernels.containers cimport Heap
