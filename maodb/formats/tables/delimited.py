"""The formats of tables that are text."""

from functools import partial

from maodb.formats.registry import Format
from maodb.formats.tables.edge_list import read_edge_list

_table = partial(Format, is_table=True, is_established=True)

FORMATS = [
    _table("csv", ".csv", partial(read_edge_list, hint=",")),
    _table("tsv", ".tsv .tab", partial(read_edge_list, hint="\t")),
    _table(
        "edgelist",
        ".edgelist .edges .edge .el .ncol .konect .wel",
        read_edge_list,
        aliases="edges snap konect",
    ),
]
