"""Alembic's entry point. `maodb.store.versions` supplies the connection and the transaction."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="maodb_version",
    transactional_ddl=True,
)
context.run_migrations()
