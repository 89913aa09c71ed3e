from maodb.analyses.connectivity.contraction cimport Contraction
