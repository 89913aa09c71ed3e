"""Alembic's entry point, for `maodb upgrade` and for the `alembic` command in a checkout.

`maodb.store.versions` supplies the connection, the transaction and the names of the views.
"""

from contextlib import closing
from typing import Any

from alembic import context
from alembic.util import CommandError

from maodb.errors import Error
from maodb.store import schema, versions
from maodb.store.engine import Store
from maodb.store.location import Location

attributes = context.config.attributes


def is_migrated(item: Any, name: str | None, kind: str, *_: object) -> bool:
    """`alembic check` passes over the user's own tables, and the indexes that `run` looks after."""
    if kind == "column":
        dialect = context.get_context().dialect.name
        return bool(item.info.get("only_on", dialect) == dialect)
    is_ours = str(name).startswith("maodb_") and not (kind == "index" and "_by_" in str(name))
    return is_ours or kind not in ("table", "index")


def run(**database: Any) -> None:
    schema.all_tables()  # the analyses' tables join the metadata
    context.configure(
        version_table=versions.VERSION_TABLE,
        transactional_ddl=True,
        target_metadata=schema.metadata,
        include_object=is_migrated,
        **database,
    )
    context.run_migrations()


def has_destination() -> bool:
    try:
        context.get_revision_argument()
    except KeyError:
        return False
    return True


def run_for_the_alembic_command() -> None:
    """On the database of `-x db=...` or $MAODB_DB."""
    if context.is_offline_mode():
        raise CommandError("the statements depend on the database; use maodb upgrade --sql")
    given = context.get_x_argument(as_dictionary=True)
    with closing(Store(Location.of(given.get("db"), given.get("schema")))) as store:
        if has_destination():
            with versions.migrating(store) as prepared:
                attributes.update(prepared)
                run(connection=prepared["connection"])
        else:
            versions.existing_format(store)
            with store.reading() as connection:
                connection.dialect.default_schema_name = store.location.schema or "main"
                run(connection=connection)


if "connection" in attributes:
    run(connection=attributes["connection"])
elif "dialect" in attributes:
    run(
        dialect_name=attributes["dialect"], literal_binds=True, dialect_opts={"paramstyle": "named"}
    )
else:
    try:
        run_for_the_alembic_command()
    except Error as error:
        raise CommandError(str(error)) from None
