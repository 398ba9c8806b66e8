"""The settlement service's tables."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "settlement_balancing_tests",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("baas", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("passed", postgresql.ARRAY(sa.Boolean()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_balancing_tests_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "start", "snapshot", "version", name=op.f("settlement_balancing_tests_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_calculations",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("span", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("summary", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("digests", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("inputs", sa.LargeBinary(), nullable=False),
        sa.Column("carried", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_calculations_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "span", "trade_date", "version", name=op.f("settlement_calculations_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_determinants",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rows", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_determinants_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "trade_date", "version", name=op.f("settlement_determinants_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_meter_data",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("resources", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("resource_mwh", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("baas", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("demand_mwh", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_meter_data_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "start", "version", name=op.f("settlement_meter_data_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_runs",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("interval_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("heading", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("awards", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("settlement_runs_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint(
            "study", "interval_start", "market", "version", name=op.f("settlement_runs_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_settings",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_settings_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "version", name=op.f("settlement_settings_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "settlement_statements",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("span", sa.Text(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("participant", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("header", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("lines", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("settlement_statements_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "span",
            "trade_date",
            "participant",
            "version",
            name=op.f("settlement_statements_pkey"),
        ),
        info={"of_study": True},
    )
