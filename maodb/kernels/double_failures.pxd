from maodb.kernels.worst cimport Worst
