from maodb.native.containers cimport Vector
from maodb.packed_ids cimport high, low
