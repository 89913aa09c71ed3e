"""A few figures for each graph, by which SQL can sort and group a collection."""
