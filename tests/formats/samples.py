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
    "g.gexf": """<gexf xmlns:viz="v"><meta><creator>me</creator></meta>
<graph defaultedgetype="directed"><attributes class="node">
<attribute id="0" title="tags" type="liststring"/>
<attribute id="1" title="floor" type="integer"><default>3</default></attribute></attributes>
<nodes><node id="a" label="A"><attvalues><attvalue for="0" value="x|y z"/></attvalues>
<viz:position x="1" y="2"/><nodes><node id="b"/></nodes></node><node id="c"/></nodes>
<edges><edge source="a" target="b" weight="2.5"/><edge source="b" target="c" type="mutual"/>
<edge source="a" target="c" type="undirected"><attvalues><attvalue for="weight" value="4"/>
</attvalues></edge></edges></graph></gexf>""",
    "g.dot": """/* c */ strict digraph { rankdir=LR; node [shape=box, label="\\N"]
a [label=<A>, pos="1,2!"]; a:p -> b -> {c "d e"} [weight=2]; subgraph s { edge [dir=none] c -> a } }
""",
    "g.sif": "a\tpp\tb\tc\nb\tpp\tc\nlone\n",
    "g.lgl": "# a\nb 1.5\nc\n# b\nc 2\n# lone\n",
    "g.adjlist": "# c\na b c d\nb a\nc a\nlone\n",
    "lines.adjlist": "a 2\nb {'weight': 2}\nc {}\nb 0\n",
    "g.m": """function mpc = g
mpc.version = '2';
mpc.bus = [ % number; type [and so on
  1 3 0;
  2, 1, 50/3
  30 1 max(1, 2); 4 1 -1;
];
mpc.branch = [
  1 2 0.1 0.2 0 0 0 0 0 0 1;
  2 1 1 / 3 0.2 0 0 ...
    0 0 0 0 1;
% 1 4 0.1 0.2 0 0 0 0 0 0 1;
  1 30 0.1 0.2 0 0 0 0 0 0 0;

  2 30 0.1 0.2 0 Inf 0 0 0 0 1.0];
mpc.bus_name = { '100% ''A'''; 'B  '; 'C]'; 'D' };
""",
    "g.inp": """[TITLE]
A "town
[Junctions]
"J 1" 10 ;first
J2
[RESERVOIRS]
R 50
[TANKS]
T 40 1 0 5 10 0
[PIPES]
P1 "J 1" J2 100 300 120
P2 J2 "J 1" 120.5 300 120 Closed
[PUMPS]
U R "J 1" POWER 5
[VALVES]
V J2 T 150 PRV 30
[STATUS]
V OPEN
[COORDINATES]
"J 1" 1.5 2
[END]
[PIPES]
P3 J2 T 1
""",
    "g.tntp": """<NUMBER OF NODES> 4
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA>
~\tInit node\tTerm node\tCapacity\tLength (km)\tFree Flow Time (min)\t;
\t1\t2\t900\t4\t6\t;
\t2\t1\t900\t5\t7;
\t2\t3\t900\t1.5\t8
""",
    "sndlib.txt": """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES ( # name ( longitude latitude )
  A ( 8.5 50.5 )
  B (8.5 51.5)
  C
)
LINKS (
  L1 ( A B ) 0 0 3.00 0 ( 40.0 9.0 )
  L2 ( B A ) 0 0 5.00 0 ( )
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 )
  )
)
""",
    "sndlib.xml": """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="geographical">
<node id="A"><coordinates><x>8</x><y>50</y></coordinates></node>
<node id="B"><coordinates><x>8</x><y>51</y></coordinates></node><node id="C"/></nodes><links>
<link id="L1"><source>A</source><target>B</target><routingCost>3</routingCost><additionalModules>
<addModule><capacity>40</capacity><cost>9</cost></addModule></additionalModules></link>
<link id="L2"><source>B</source><target>A</target><routingCost>5</routingCost></link></links>
</networkStructure><demands><demand id="D"><source>A</source><target>C</target></demand></demands>
</network>""",
    "g.geojson": """{"type": "FeatureCollection", "features": [
{"properties": {"name": "Quay"}, "geometry": {"type": "Point", "coordinates": [0, 0]}},
{"id": 7, "properties": {"length": 6}, "geometry":
 {"type": "MultiLineString", "coordinates": [[[0, 0], [0, 1]], [[0, 1], [0, 3]]]}},
{"properties": {"length": 9}, "geometry": {"type": "LineString", "coordinates": [[0, 3], [0, 0]]}},
{"properties": null, "geometry": null}]}""",
    "named.geojson": """{"type": "Feature", "properties": {"from": "a", "to": "b", "oneway": 1},
"geometry": {"type": "LineString", "coordinates": [[0, 3], [0, 0]]}}
{"type": "Feature", "properties": {"from": "b", "to": "c"}, "geometry": null}""",
}
