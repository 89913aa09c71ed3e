from maodb.native.containers cimport Vector
