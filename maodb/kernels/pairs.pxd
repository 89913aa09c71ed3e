from maodb.kernels.containers cimport Routes
from maodb.kernels.flow cimport Flow
from maodb.kernels.sweep cimport Sweep
