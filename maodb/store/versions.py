"""Which format a database has, and the migrations that are the only way to this one."""

from sqlalchemy import Connection

from maodb.errors import DatabaseError
from maodb.store.engine import Store

FORMAT = "0001"
_MIGRATION_LOCK = 0x6D616F6462  # "maodb"
_RELATIONS = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')",
    "postgresql": (
        "SELECT relname FROM pg_class WHERE relkind IN ('r', 'v', 'm', 'p') "
        "AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
    ),
}
VIEWS = frozenset(
    "graphs vertices edges ordering forest_edges trees connected_sets connectivity graph_cuts "  # noqa: SIM905
    "queries query_terminals paths path_steps cuts jobs".split()
)


def is_missing_file(store: Store) -> bool:
    return store.location.file is not None and not store.location.file.exists()


def require_format(store: Store, create: bool = False, adopt: bool = False) -> None:
    """Make sure that the database is of this format. `adopt` allows other tables in a new file."""
    found, relations = _inspect(store)
    if found == FORMAT:
        return
    if found is not None:
        _refuse_newer(store, found)
        raise DatabaseError(f"the database {store.location} has an older format; run maodb upgrade")
    is_shared = adopt or not store.is_sqlite or not store.owns_engine
    if not create or (relations and not is_shared):
        raise _absent(store, relations)
    if taken := sorted(VIEWS & {name.lower() for name in relations}):
        raise DatabaseError(
            f"the database {store.location} already has a table '{taken[0]}', a name that maodb "
            "needs; rename it, or use another database"
        )
    if store.is_sqlite and not relations:
        store.use_write_ahead_log()
    _migrate(store)


def upgrade(store: Store) -> str:
    """Migrate to this format, and return the one that was found."""
    found, relations = _inspect(store)
    if found is None:
        raise _absent(store, relations)
    if found != FORMAT:
        _refuse_newer(store, found)
        _migrate(store)
    return found


def _inspect(store: Store) -> tuple[str | None, set[str]]:
    if is_missing_file(store):
        return None, set()
    with store.reading() as connection:
        return _format_and_relations(connection)


def _format_and_relations(connection: Connection) -> tuple[str | None, set[str]]:
    relations = set(connection.exec_driver_sql(_RELATIONS[connection.dialect.name]).scalars())
    if "maodb_version" not in relations:
        return None, relations
    found = connection.exec_driver_sql("SELECT version_num FROM maodb_version").scalar()
    return str(found), relations


def _absent(store: Store, relations: set[str]) -> DatabaseError:
    if relations and store.is_sqlite:
        return DatabaseError(f"{store.location} is not a maodb database; name another with --db")
    return DatabaseError(
        f"the maodb database {store.location} is missing; "
        "create it with maodb import or maodb run PATH, or name another with --db"
    )


def _refuse_newer(store: Store, found: str) -> None:
    if not (found.isdecimal() and len(found) == len(FORMAT) and found < FORMAT):
        raise DatabaseError(
            f"the database {store.location} has format {found}, from a newer maodb; "
            f"this one reads up to {FORMAT}, so install the newer one"
        )


def _migrate(store: Store) -> None:
    # Alembic takes longer to import than most commands take to run.
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config()
    config.set_main_option("script_location", "maodb.migrations:.")
    with store.writing() as connection:
        if not store.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise DatabaseError(
                f"the database {store.location} cannot be upgraded ({error}); restore a backup"
            ) from None
