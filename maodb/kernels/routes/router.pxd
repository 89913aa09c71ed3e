from maodb.kernels.containers cimport Routes
from maodb.kernels.routes.detours cimport Detours
from maodb.kernels.routes.elements cimport Elements, Route
from maodb.kernels.routes.search cimport RouteSearch
from maodb.kernels.routes.sharing_flow cimport SharingFlow
