from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from flexramp.database import schema


def differences(db):
    options = {"include_name": schema.is_ours, "compare_server_default": True}
    return compare_metadata(MigrationContext.configure(db, opts=options), schema.models())


def test_the_migrations_equal_the_models(engine):
    with engine.connect() as db:
        assert differences(db) == []
        # Alembic does not compare primary keys.
        for table in schema.models().sorted_tables:
            stored = inspect(db).get_pk_constraint(table.name)["constrained_columns"]
            assert stored == [column.name for column in table.primary_key], table.name
        db.execute(text("ALTER TABLE studies ALTER description DROP NOT NULL"))
        assert len(differences(db)) == 1


def test_every_table_of_a_service_belongs_to_a_study():
    shared = {"studies", "keys", "jobs", "idempotent_replies", "writes"}
    tables = schema.models().sorted_tables
    assert {table.name for table in tables if not table.info.get("of_study")} == shared


def test_a_database_from_a_newer_release_is_refused(engine, database_url, cli):
    with engine.begin() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for command in (["migrate"], ["serve", "--port", "0"]):
        done = cli(*command, env={"FLEXRAMP_DATABASE_URL": database_url})
        assert done.returncode == 2
        assert "newer release" in done.stderr
        assert "Traceback" not in done.stderr
