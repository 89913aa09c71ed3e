from maodb.kernels.containers cimport Routes
