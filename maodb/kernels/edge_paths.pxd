from maodb.kernels.containers cimport Routes, Vector
from maodb.kernels.flow cimport Flow
