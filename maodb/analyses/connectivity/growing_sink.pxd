from maodb.native.containers cimport Heap, SignalCheck, Vector
from maodb.native.memory cimport NONE
