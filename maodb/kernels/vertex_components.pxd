from maodb.kernels.containers cimport Vector
