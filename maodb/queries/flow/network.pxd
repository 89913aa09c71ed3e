from maodb.native.containers cimport SignalCheck
