from maodb.native.containers cimport PathBuffer
from maodb.packed_ids cimport high, low
