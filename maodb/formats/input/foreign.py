"""Files that are not read, recognised so that their refusal can say what they are."""

import codecs
import re

from maodb.formats.diagnostics import NotAGraph, OtherData

_SEARCHED_BYTES = 4000

_AS_TABLE = "export its links as a table with a column for each end"
_AS_MAP = "convert it with `ogr2ogr -f GeoJSON lines.geojson FILE`"
_FROM_OSM = "convert it with `osmium export FILE -o lines.geojson`"
_BY_CYTOSCAPE = "open it in Cytoscape and export it as GraphML"
_BY_GEPHI = "open it in Gephi and export it as GraphML"
_BY_POWSYBL = "load it with pypowsybl, save get_lines() and the transformers as CSV, and --merge"

# These are no data of a graph at all, or hold it where it must first be taken out.
_CONTAINERS = {
    rb"PK\x03\x04": "a document or a nested zip archive; unpack it, or save it as CSV",
    rb"(?s:.{257})ustar[\0 ]": "a tar archive; unpack it and import the folder",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive; unpack it first",
    rb"\xd0\xcf\x11\xe0": "an Office document; save the sheet as CSV",
    rb"SQLite format 3\0": "a database; read a table of its own with --query",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture or a PDF, not a graph",
}
# In these patterns ~ stands for any text before a graph's own lists, which could hold any words.
_ANY_TEXT = rb'(?s:(?!"(?:nodes|links|edges|elements|features)").)*?'
_FOREIGN = {
    rb"MATLAB \d\.\d MAT-file": "a MAT-file; save a case with savecase('case.m', mpc), "
    "or load a matrix with SciPy for Graph.from_scipy",
    rb"\x89HDF|CDF[\x01\x02\x05]": "HDF5 or netCDF; save its tables as CSV, "
    "as PyPSA's export_to_csv_folder does",
    rb"\x80[\x02-\x05][\x95c(}\]]": "a Python pickle, which is never loaded; "
    "load it yourself and use Graph.from_networkx or Graph.from_frame",
    rb"\x93NUMPY": "a NumPy array; load it for Graph.from_edges or Graph.from_scipy",
    rb"(RD[XA]\d\n)?X\n\0\0\0": "an R object; save it with igraph's write_graph or write.csv",
    rb"\0\0\0.\n\tOSMHeader": f"OpenStreetMap's PBF; {_FROM_OSM}",
    rb"fgb\x03fgb": f"FlatGeobuf; {_AS_MAP}",
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\0": "a dBASE table; import the .shp file that it belongs "
    "to, or save it as CSV",
    rb"\s*\{~\"_(module|class)\"\s*:\s*\"panda(power|pipes)": "pandapower's or pandapipes' JSON; "
    "give Graph.from_networkx the result of its topology.create_nxgraph",
    rb"\s*\{~\"type\"\s*:\s*\"Topology\"": f"TopoJSON; {_AS_MAP}",
    rb"\s*\{~\"geometryType\"\s*:\s*\"esriGeometry": "Esri's JSON; "
    f"ask the server for f=geojson, or {_AS_MAP}",
    rb"\s*\{~\"osm3s\"\s*:": "Overpass JSON; export GeoJSON from Overpass Turbo, "
    "or convert it with osmtogeojson",
    rb"\s*\{~\"caseid\"\s*:\s*\{": f"PSS/E's RAWX; {_BY_POWSYBL}",
    rb"\s*\{~\"branch\"\s*:\s*\{\s*\"\d+\"\s*:\s*\{": "PowerModels' JSON; "
    "save it with export_matpower",
    rb"\s*\[\s*\{\s*\"(numberVerification|CXVersion)\"": f"Cytoscape's CX; {_BY_CYTOSCAPE}",
    rb"<osm\b": f"OpenStreetMap's XML; {_FROM_OSM}",
    rb"<(kml|gpx)\b": f"KML or GPX; {_AS_MAP}",
    rb"<[\w:]*FeatureCollection\b": f"Geography Markup Language, not the GML of graphs; {_AS_MAP}",
    rb"<rdf:RDF[^>]*iec\.ch/TC57": f"a CIM or CGMES grid model; {_BY_POWSYBL}",
    rb"<[\w:]*network[^>]*/schema/iidm": f"PowSyBl's XIIDM; {_BY_POWSYBL}",
    rb"<graph[^>]*(?i:xgmml)": f"XGMML; {_BY_CYTOSCAPE}",
    rb"<net\s": "a SUMO network; convert it with SUMO's net2geojson.py",
    rb"<mxfile\b": f"a draw.io diagram; {_AS_TABLE}",
    rb"@!\s*IC\b|\s*[01][ ,]+\d+\.\d*[^\n]*\n([^\n]*\n){2}\s*\d+[ ,]+['\"][^\n]*,"
    rb"|\s*[01] *,[ \d.,]+/ *PSS": "a PSS/E RAW case; convert it with MATPOWER's "
    "psse2mpc('case.raw', 'case.m')",
    rb"[^\n]*\nBUS DATA FOLLOWS": "IEEE Common Data Format; convert it with MATPOWER's cdf2mpc",
    rb"##C \d{4}\.\d\d\.\d\d": f"a UCTE grid model; {_BY_POWSYBL}",
    rb"(\*[^\n]*\n|\s)*\$\$General;": f"PowerFactory's DGS; {_BY_POWSYBL}",
    rb"(?i:([!/][^\n]*\n|\s|clear|set [^\n]*\n)*new (object=)?(circuit|line|linecode)\.)": (
        f"an OpenDSS model; {_AS_TABLE}"
    ),
    rb"[/#cm]~\nmodule powerflow": f"a GridLAB-D model; {_AS_TABLE}",
    rb"\s*(?i:dl[\s,]+n[rm]?\s*=)": f"UCINET's DL; {_BY_GEPHI}",
    rb"\s*(?i:\*node data|\(tlp \")": f"Netdraw's VNA or Tulip's TLP; {_BY_GEPHI}",
    rb"\s*(#[^\n]*\n)*LEDA\.GRAPH": "a LEDA graph; read it with networkx.read_leda "
    "for Graph.from_networkx",
    rb"33D32945": "SteinLib's STP; keep its lines `E u v cost` without the E, as an edge list",
    rb"NAME *:~\nEDGE_WEIGHT_TYPE *:": "a TSPLIB instance; convert it with tsplib95's get_graph "
    "for Graph.from_networkx",
    rb"\s*@prefix\s": f"RDF in Turtle; {_AS_TABLE}",
}
_XML_PROLOGUE = re.compile(rb"\s*(?><\?.*?\?>\s*|<!--.*?-->\s*|<![^<>]*>\s*)*(?=<)", re.DOTALL)
_SIGNATURES = [
    (re.compile(pattern.replace(b"~", _ANY_TEXT)), what, refusal)
    for table, refusal in ((_CONTAINERS, NotAGraph), (_FOREIGN, OtherData))
    for pattern, what in table.items()
]


def refuse_foreign(start: bytes) -> None:
    """Raise if a file that starts with these bytes is of a known kind that has no reader."""
    start = start[:_SEARCHED_BYTES].removeprefix(codecs.BOM_UTF8)
    if prologue := _XML_PROLOGUE.match(start):
        start = start[prologue.end() :]
    for signature, what, refusal in _SIGNATURES:
        if signature.match(start):
            raise refusal(f"this is {what}")
