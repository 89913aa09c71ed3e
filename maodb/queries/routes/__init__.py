"""Routes: k paths between two vertices that share as little as can be."""
