from maodb.native.containers cimport PathBuffer
