"""What is posted and broadcast to the market."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "market_baas",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("master_version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("participant", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("market_baas_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study", "master_version", "id", name=op.f("market_baas_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "market_inputs",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("part", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("subjects", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("positions", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("items", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("market_inputs_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint(
            "study", "kind", "version", "part", name=op.f("market_inputs_pkey")
        ),
        info={"of_study": True},
    )
    op.create_index(
        "market_inputs_by_end",
        "market_inputs",
        ["study", "kind", "end", "start", "issued_at"],
        unique=False,
    )
    op.create_table(
        "market_locations",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("master_version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("baa", sa.Text(), nullable=True),
        sa.Column("zone", sa.Text(), nullable=True),
        sa.Column("tie", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_locations_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "master_version", "position", name=op.f("market_locations_pkey")
        ),
        info={"of_study": True},
    )
    op.create_index("market_locations_by_id", "market_locations", ["study", "id"], unique=False)
    op.create_table(
        "market_master_files",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("effective_from", sa.DateTime(timezone=True), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_master_files_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "version", name=op.f("market_master_files_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "market_received_pass_groups",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("snapshot", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_received_pass_groups_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "start", "snapshot", "version", name=op.f("market_received_pass_groups_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_received_requirements",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_received_requirements_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "version", name=op.f("market_received_requirements_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_resources",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("master_version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("node", sa.Text(), nullable=False),
        sa.Column("baa", sa.Text(), nullable=False),
        sa.Column("participant", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_resources_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "master_version", "position", name=op.f("market_resources_pkey")
        ),
        info={"of_study": True},
    )
    op.create_index(
        "market_resources_by_participant",
        "market_resources",
        ["study", "participant"],
        unique=False,
    )
    op.create_table(
        "market_settings",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("document", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("market_settings_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study", "version", name=op.f("market_settings_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "market_submissions",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_submissions_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "kind", "version", name=op.f("market_submissions_pkey")),
        info={"of_study": True},
    )
    op.create_index(
        "market_submissions_by_digest", "market_submissions", ["study", "digest"], unique=False
    )
