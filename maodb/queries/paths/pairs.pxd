from maodb.native.containers cimport PathBuffer, SignalCheck
from maodb.native.flow cimport Flow
from maodb.native.memory cimport LARGE, UNLIMITED
from maodb.packed_ids cimport pack
from maodb.queries.paths.sweep cimport Sweep
