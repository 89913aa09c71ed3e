from maodb.proof.augmenting_paths cimport Residual
