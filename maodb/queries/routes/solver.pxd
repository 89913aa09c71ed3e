from maodb.native.containers cimport PathBuffer
from maodb.packed_ids cimport pack
from maodb.queries.routes.search cimport Detours, RouteSearch
from maodb.queries.routes.sharing_flow cimport Elements, Route, SharingFlow
