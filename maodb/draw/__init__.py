"""Pictures of graphs and their results, as SVG or PNG.

`pictures` is the way in. A picture of a network goes through three steps: `scene` chooses the
vertices and edges to show, `placement` gives them positions, and a `network.NetworkPicture` draws
them on a `canvas`. Each kind of picture has a module that adds its own marks. `scene`, `placement`
and `captions` need no Matplotlib, so the report's map uses them too.
"""
