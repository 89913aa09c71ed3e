from maodb.native.memory cimport NONE
