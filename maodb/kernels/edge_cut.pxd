from maodb.kernels.contraction cimport Contraction
