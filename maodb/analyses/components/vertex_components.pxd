from maodb.native.containers cimport Vector
from maodb.native.memory cimport NONE
