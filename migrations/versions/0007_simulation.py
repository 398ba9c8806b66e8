"""The simulation service's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "simulation_comparisons",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("simulation_comparisons_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", name=op.f("simulation_comparisons_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "simulation_hours",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("measures", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("simulation_hours_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", "start", name=op.f("simulation_hours_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "simulation_plans",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("plan", sa.JSON(), nullable=False),
        sa.Column("system", sa.LargeBinary(), nullable=False),
        sa.Column("steps_done", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("simulation_plans_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", name=op.f("simulation_plans_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "simulation_wall_clocks",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("following", sa.Boolean(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("failures", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("simulation_wall_clocks_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("study", name=op.f("simulation_wall_clocks_pkey")),
        info={"of_study": True},
    )
