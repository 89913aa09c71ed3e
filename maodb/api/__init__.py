"""The classes that programs use: `Graph`, `StoredGraph` and `Database`."""
