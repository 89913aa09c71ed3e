"""All that differs between the databases: one module each, behind `base.Backend`."""

from functools import cache

from maodb.store.backends.base import Backend


@cache
def backend_named(name: str) -> type[Backend]:
    """By the name of SQLAlchemy's dialect. Only the one in use is imported."""
    if name == "sqlite":
        from maodb.store.backends.sqlite import SQLite

        return SQLite
    from maodb.store.backends.postgresql import PostgreSQL

    return PostgreSQL
