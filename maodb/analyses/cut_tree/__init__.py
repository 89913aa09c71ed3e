"""The Gomory-Hu tree, which holds the minimum edge cut of every pair of vertices."""
