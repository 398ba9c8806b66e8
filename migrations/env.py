"""Alembic's entry point. flexramp.database.schema hands it an open connection."""

from alembic import context

from flexramp.database.schema import is_ours, models

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=models(),
    include_name=is_ours,
    compare_server_default=True,
)
with context.begin_transaction():
    context.run_migrations()
