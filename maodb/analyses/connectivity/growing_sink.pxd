from maodb.native.containers cimport Heap, Vector
