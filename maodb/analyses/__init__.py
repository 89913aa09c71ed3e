"""The results about a whole graph, a package for each."""
