"""The kernels behind `routes`: k paths that share as little as can be."""
