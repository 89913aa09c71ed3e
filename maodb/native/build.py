"""Whether the kernels were compiled when the package was installed."""

from importlib.util import find_spec


def is_compiled() -> bool:
    spec = find_spec("maodb.queries.paths.sweep")
    return not ((spec and spec.origin) or ".py").endswith(".py")
