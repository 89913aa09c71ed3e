from maodb.native.containers cimport PathBuffer
from maodb.queries.routes.detours cimport Detours
from maodb.queries.routes.elements cimport Elements, Route
from maodb.queries.routes.search cimport RouteSearch
from maodb.queries.routes.sharing_flow cimport SharingFlow
