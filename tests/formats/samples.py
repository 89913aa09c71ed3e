"""One small file of each format, using much of what the format allows."""

SAMPLES = {
    "g.csv": 'Links\n\nFrom,To,Cost,kind\n"New York",b,1.5,x\nb,"c ""d""",2,y\nlone,,\n',
    "g.txt": "# Directed graph\n1 2 0.5\n2 1 3\n3\t4 1e3\n5\n",
    "g.konect": "% bip unweighted\n1 1\n1 2 1 99\n",
    "g.edgelist": "a b {'weight': 2, 'k': [1]}\nb c {}\n",
    "many.csv": "graph;source;target;weight\nx;a;b;1,5\ny;a;b;2\n",
    "g.gml": 'graph [ directed 1 node [ id 1 label "&amp;" capacity 2 g [ x 1.5 ] ]\n'
    "node [ id 2 ] edge [ source 1 target 2 weight 3 ] ]\n",
    "g.graphml": '<?xml version="1.0" encoding="UTF-8"?><graphml><key id="w" for="edge" '
    'attr.name="weight" attr.type="double"><default>2</default></key><graph id="G">\n'
    '<node id="a"/><node id="b"/><edge source="a" target="b"><data key="w">1</data></edge>'
    "</graph></graphml>",
    "g.json": '{"directed": true, "graph": {"name": "g"}, "nodes": [{"id": 1, "name": "a"},\n'
    '{"id": [1, 2]}], "links": [{"source": 1, "target": [1, 2], "weight": 2.5}]}',
    "g.g6": ">>graph6<<D?{\n@\n:Fa@x^\n&DI?AO?\n",
    "g.graph": "% c\n4 2 011 2\n1 1 2 5\n1 2 1 5 3 7\n3 3 2 7\n0 0\n",
    "g.gr": "c x\np sp 3 3\na 1 2 4\na 2 1 5\nn 1 s\na 2 3 1\n",
    "g.mtx": "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1.5\n2 1 2\n3 3 1\n",
    "dense.mtx": "%%MatrixMarket matrix array real symmetric\n2 2\n0\n3\n0\n",
    "g.net": '*Network n\n*Vertices 3\n1 "a b" 0.1 0.2 box ic Red\n*Arcs\n1 2 2 c Blue\n'
    "*Edgeslist\n1 2 3\n*Matrix\n0 1 0\n0 0 0\n0 0 0\n",
}
