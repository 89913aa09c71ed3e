"""The formats of maps: GeoJSON, and Shapefiles and GeoPackages through pyogrio.

Each is read as GeoJSON's features, which `maps` turns into a graph.
"""

import math
import re
import struct
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Notes, OtherData, Problem, shown
from maodb.formats.graphs.line_ends import Line, Part
from maodb.formats.graphs.maps import Map, map_document
from maodb.formats.graphs.node_link import FEATURE
from maodb.formats.graphs.objects import build_documents
from maodb.formats.input.binary import Binary
from maodb.formats.input.text import Text
from maodb.formats.limits import check_nesting
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.scan.json_text import Json, json_values
from maodb.formats.selection import required_column
from maodb.graph.attributes import Attributes
from maodb.graph.places import Point, lowered

_JSON_START = re.compile(r"[\s\x1e]*+[\[{]")
_OSM_CREDIT = re.compile("overpass|openstreetmap|osmium|josm", re.IGNORECASE)
_FARTHEST = 1e100
_ALL_PAGES = "download the other pages too, and append them to this file"
_SHAPEFILE_START = b"\0\0\x27\x0a" + bytes(20)
_GEOPACKAGE_START = re.compile(rb"SQLite format 3\0.{52}GP(KG|1\d)", re.DOTALL)
# The geometry types of Well-Known Binary (OGC Simple Features, part 1).
_POINT, _LINE, _MULTI_LINE, _COLLECTION = 1, 2, 5, 7


def looks_like_geojson(text: Text) -> bool:
    return bool(_JSON_START.match(text.head) and FEATURE.search(text.head))


def read_geojson(text: Text, options: ImportOptions) -> Iterator[Found]:
    layer = Map()
    pages: list[Attributes] = []
    features = list(_features(list(json_values(text.whole().replace("\x1e", " "))), pages, 0))
    _check_is_whole(pages, len(features))
    for page in pages:
        if isinstance(page.get("name"), str):
            layer.attributes["name"] = page["name"]
        system = lowered(lowered(page.get("crs")).get("properties"))
        if name := system.get("name") or (system.get("code") and f"EPSG:{system['code']}"):
            layer.attributes["crs"] = str(name)
        layer.is_from_osm |= bool(_OSM_CREDIT.search(str(page.get("generator"))))
    _add_features(layer, features)
    if not any(line.parts for line in layer.lines):
        raise OtherData("GeoJSON without lines; each edge must be a LineString")
    return build_documents([map_document(layer, options, text.reading)], options, text)


def _features(values: list[Json], pages: list[Attributes], depth: int) -> Iterator[Attributes]:
    """The features in any nesting of lists and collections. The collections go into `pages`."""
    check_nesting(depth)
    for value in values:
        if isinstance(value, list):
            yield from _features(value, pages, depth + 1)
        elif not isinstance(value, dict):
            raise Problem("a feature is not an object in { }; correct it")
        elif isinstance(members := value.get("features"), list):
            pages.append(value)
            yield from _features(members, pages, depth + 1)
        else:
            yield value


def _check_is_whole(pages: list[Attributes], n_features: int) -> None:
    """ArcGIS, WFS and OGC API servers send a page at a time, and say when there is more."""
    for page in pages[-1:]:
        members = lowered(page.get("properties")) | lowered(page)
        if members.get("exceededtransferlimit") in (True, "true"):
            raise Problem(f"this is one page of several (exceededTransferLimit); {_ALL_PAGES}")
        total = str(members.get("numbermatched", members.get("totalfeatures")))
        if total.isdecimal() and float(total) > n_features:
            raise Problem(f"this holds only {n_features:,} of {total} features; {_ALL_PAGES}")


def _add_features(layer: Map, features: Iterable[Attributes]) -> None:
    for number, feature in enumerate(features, 1):
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        geometry = feature.get("geometry") if "coordinates" not in feature else feature
        try:
            parts = list(_parts(geometry, 0))
            if parts or not (geometry and geometry.get("coordinates", geometry.get("geometries"))):
                own = {"id": feature["id"]} if "id" in feature else {}
                layer.lines.append(Line(parts, own | properties))
                continue
            layer.notes.add("took no vertex or edge from {n} feature(s) other than lines")
            if geometry["type"] == "Point" and properties:
                layer.points[_point(geometry["coordinates"])] = properties
        except Problem:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
            raise Problem(
                f"feature {number:,} has no sound coordinates, such as [[x, y], [x, y]]; correct it"
            ) from None


def _parts(geometry: Attributes | None, depth: int) -> Iterator[Part]:
    check_nesting(depth)
    kind = geometry["type"].lower() if geometry else ""
    if geometry and kind == "geometrycollection":
        for member in geometry["geometries"]:
            yield from _parts(member, depth + 1)
    elif geometry and kind in ("linestring", "multilinestring"):
        listed = geometry["coordinates"]
        for positions in filter(None, [listed] if kind == "linestring" else listed):
            yield list(map(_point, positions))


def _point(position: list[float]) -> Point:
    """A position without its height."""
    x, y = float(position[0]), float(position[1])
    if not isinstance(position, list | tuple) or not math.hypot(x, y) < _FARTHEST:
        raise ValueError(position)
    return x, y


def is_shapefile(binary: Binary) -> bool:
    return binary.start.startswith(_SHAPEFILE_START)


def is_geopackage(binary: Binary) -> bool:
    return bool(_GEOPACKAGE_START.match(binary.start))


def read_shapefile(binary: Binary, options: ImportOptions) -> Iterator[Found]:
    if not is_shapefile(binary):
        raise Problem("this is not a Shapefile; check the file, or leave out --format")
    content = binary.whole()
    if 2 * int.from_bytes(content[24:28]) > len(content):  # its length in 16-bit words
        raise Problem("the Shapefile is cut short; download or copy it again")
    if not binary.companions.keys() >= {".shx", ".dbf"}:
        raise Problem(
            "a Shapefile needs its .shx and .dbf files; import the .shp file with them beside it, "
            "or a zip archive of all three"
        )
    files = {".shp": content} | {ending: read() for ending, read in binary.companions.items()}
    return _read_layers(files, binary, options)


def read_geopackage(binary: Binary, options: ImportOptions) -> Iterator[Found]:
    if not is_geopackage(binary):
        raise Problem("this is not a GeoPackage; check the file, or leave out --format")
    return _read_layers({".gpkg": binary.whole()}, binary, options)


def _read_layers(
    files: dict[str, bytes], binary: Binary, options: ImportOptions
) -> Iterator[Found]:
    """Each layer of lines is a graph, and the layers of points label the vertices of all."""
    layers: dict[str, Map] = {}
    with _pyogrio() as pyogrio, tempfile.TemporaryDirectory() as folder:
        # GDAL gets a copy, since the file may be compressed, in an archive or on standard input.
        paths = [Path(folder, "map" + ending) for ending in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        for name, geometry_type in pyogrio.list_layers(paths[0]):
            if geometry_type and "Polygon" not in geometry_type:
                layers[name] = _layer(pyogrio, paths[0], name, options.encoding)
    points = {at: own for layer in layers.values() for at, own in layer.points.items()}
    chosen = [name for name, layer in layers.items() if any(line.parts for line in layer.lines)]
    if not chosen:
        raise OtherData("a map without lines; each edge must be a line")
    if options.sheet is not None:
        chosen = [required_column(options.sheet, chosen, "sheet", "layer of lines")]
    if options.merge and len(chosen) > 1:
        layers, chosen = {"": _as_one_layer({name: layers[name] for name in chosen})}, [""]
    documents = []
    for name in chosen:
        layers[name].points = points
        documents.append(map_document(layers[name], options, binary.reading))
        documents[-1].name = name
    return build_documents(documents, options, binary)


def _as_one_layer(layers: dict[str, Map]) -> Map:
    first, *others = layers.values()
    if any(layer.attributes != first.attributes for layer in others):
        raise Problem("its layers are in different reference systems; project them to one")
    lines = [
        Line(line.parts, line.properties | {"layer": name})
        for name, layer in layers.items()
        for line in layer.lines
    ]
    return Map(lines, attributes=first.attributes, notes=Notes(*(x.notes for x in layers.values())))


@contextmanager
def _pyogrio() -> Iterator[ModuleType]:
    try:
        import pyogrio.raw
    except ImportError:
        raise Problem(
            "reading Shapefiles and GeoPackages needs the extra 'maps'; pip install 'maodb[maps]'"
        ) from None
    try:
        with warnings.catch_warnings(
            action="ignore"
        ):  # of heights and measures, which play no part
            yield pyogrio
    except UnicodeError:
        raise Problem("its text is not in the encoding that it states; give --encoding") from None
    except (RuntimeError, struct.error) as error:
        cause = re.sub(r"\S*map\.(\w+)", r"the .\1 file", str(error))
        raise Problem(f"the map is damaged ({shown(cause)}); save or download it again") from None


def _layer(pyogrio: ModuleType, path: Path, name: str, encoding: str | None) -> Map:
    encoding = encoding if path.suffix == ".shp" else None  # a GeoPackage is always UTF-8
    info = pyogrio.read_info(path, layer=name, encoding=encoding)
    meta, ids, shapes, arrays = pyogrio.raw.read(
        path, name, encoding, force_2d=True, return_fids=True, datetime_as_string=True
    )
    if len(shapes) < info["features"] and path.suffix != ".shp":
        raise Problem("the map is cut short; download or copy it again")
    columns = {key: cells.tolist() for key, cells in zip(meta["fields"], arrays, strict=True)}
    if info["fid_column"] not in ("", "fid", *columns):  # a primary key that someone chose
        columns[info["fid_column"]] = ids.tolist()
    features = (
        {
            "geometry": shape and _geometry(shape, 0)[0],
            "properties": {key: _property(cells[row]) for key, cells in columns.items()},
        }
        for row, shape in enumerate(shapes)
    )
    layer = Map(attributes={"crs": meta["crs"]} if meta["crs"] else {})
    _add_features(layer, features)
    return layer


def _property(value: object) -> object:
    """pyogrio gives NaN for a missing number. Binary data is no attribute."""
    return None if value != value or isinstance(value, bytes) else value


def _geometry(shape: bytes, start: int) -> tuple[Attributes, int]:
    """GeoJSON's form of the two-dimensional Well-Known Binary at `start`, and where that ends."""
    order = "<" if shape[start] else ">"
    kind, count = struct.unpack_from(order + "II", shape, start + 1)
    if kind == _POINT:
        point = struct.unpack_from(order + "dd", shape, start + 5)
        return {"type": "Point", "coordinates": () if math.isnan(point[0]) else point}, start + 21
    end = start + 9
    if kind == _LINE:
        points = list(struct.iter_unpack(order + "dd", shape[end : end + 16 * count]))
        return {"type": "LineString", "coordinates": points}, end + 16 * count
    if kind not in (_MULTI_LINE, _COLLECTION):
        return {"type": "other", "coordinates": True}, len(shape)
    members: list[Attributes] = []
    while len(members) < count and end < len(shape):
        member, end = _geometry(shape, end)
        members.append(member)
    return {"type": "GeometryCollection", "geometries": members}, end


FORMATS = [
    Format("geojson", ".geojson .geojsonl .geojsons", read_geojson, looks_like_geojson),
    Format("shapefile", ".shp", read_shapefile, is_shapefile, aliases="shp", is_binary=True),
    Format("geopackage", ".gpkg", read_geopackage, is_geopackage, aliases="gpkg", is_binary=True),
]
