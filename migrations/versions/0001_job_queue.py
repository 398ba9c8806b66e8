"""The job queue's own tables, as procrastinate 3.10 defines them."""

from pathlib import Path

from alembic import op

from flexramp.database.connection import driver

revision = "0001"
down_revision = None


def upgrade() -> None:
    driver(op.get_bind()).execute(Path(__file__).with_suffix(".sql").read_bytes())
