"""The requirements service's tables."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "requirements_fits",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("hour", sa.Integer(), nullable=True),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_fits_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "id", name=op.f("requirements_fits_pkey")),
        info={"of_study": True},
    )
    op.create_index(
        "requirements_fits_by_time",
        "requirements_fits",
        ["study", "trade_date", "hour"],
        unique=False,
    )
    op.create_table(
        "requirements_history",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("baa", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("record", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_history_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "trade_date", "baa", "version", name=op.f("requirements_history_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_observations",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("series", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("baas", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("forecasts", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_observations_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "trade_date",
            "start",
            "series",
            "source",
            "version",
            name=op.f("requirements_observations_pkey"),
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_posted_fits",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("hour", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("members", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_posted_fits_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "trade_date",
            "market",
            "hour",
            "area",
            "members",
            "version",
            name=op.f("requirements_posted_fits_pkey"),
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_runs",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("intervals", sa.Integer(), nullable=False),
        sa.Column("design", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("baas", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("notices", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_runs_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "version", name=op.f("requirements_runs_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_settings",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_settings_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "version", name=op.f("requirements_settings_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_test_results",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("baa", sa.Text(), nullable=False),
        sa.Column("participant", sa.Text(), nullable=True),
        sa.Column("passed_up", postgresql.ARRAY(sa.Boolean()), nullable=False),
        sa.Column("passed_down", postgresql.ARRAY(sa.Boolean()), nullable=False),
        sa.Column("totals", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("result", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_test_results_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "start",
            "snapshot",
            "version",
            "baa",
            name=op.f("requirements_test_results_pkey"),
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_tests",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("forecasts_as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("area_uncertainty_up", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("area_uncertainty_down", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("inputs", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("notices", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_tests_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "start", "snapshot", "version", name=op.f("requirements_tests_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "requirements_values",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("mw", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("original_mw", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("allocation", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("working", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("requirements_values_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "market",
            "start",
            "version",
            "area",
            "product",
            name=op.f("requirements_values_pkey"),
        ),
        info={"of_study": True},
    )
