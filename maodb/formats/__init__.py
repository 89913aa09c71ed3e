"""Graph files in, graph files out. `sources` finds and reads them; `export` writes them."""
