from maodb.native.containers cimport PathBuffer
from maodb.native.flow cimport Flow
from maodb.queries.paths.sweep cimport Sweep
