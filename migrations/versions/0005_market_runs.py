"""The market's runs and their results."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "market_baa_results",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("baa", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("in_contingency", sa.Boolean(), nullable=False),
        sa.Column("passed_up", sa.Boolean(), nullable=False),
        sa.Column("passed_down", sa.Boolean(), nullable=False),
        sa.Column("demand", sa.Double(), nullable=True),
        sa.Column("solar", sa.Double(), nullable=True),
        sa.Column("wind", sa.Double(), nullable=True),
        sa.Column("advisory_demand", sa.Double(), nullable=True),
        sa.Column("advisory_solar", sa.Double(), nullable=True),
        sa.Column("advisory_wind", sa.Double(), nullable=True),
        sa.Column("solar_energy", sa.Double(), nullable=True),
        sa.Column("wind_energy", sa.Double(), nullable=True),
        sa.Column("net_transfer", sa.Double(), nullable=True),
        sa.Column("net_transfer_min", sa.Double(), nullable=True),
        sa.Column("net_transfer_max", sa.Double(), nullable=True),
        sa.Column("import_limit", sa.Double(), nullable=True),
        sa.Column("export_limit", sa.Double(), nullable=True),
        sa.Column("balance_price", sa.Double(), nullable=True),
        sa.Column("shortage", sa.Double(), nullable=True),
        sa.Column("oversupply", sa.Double(), nullable=True),
        sa.Column("load_movement", sa.Double(), nullable=True),
        sa.Column("supply_movement", sa.Double(), nullable=True),
        sa.Column("intertie_movement", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_baa_results_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "baa", name=op.f("market_baa_results_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_constraints",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("scenario", sa.Text(), nullable=False),
        sa.Column("contingency", sa.Text(), nullable=True),
        sa.Column("direction", sa.SmallInteger(), nullable=True),
        sa.Column("flow", sa.Double(), nullable=True),
        sa.Column("limit", sa.Double(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("relaxed", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_constraints_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "position", name=op.f("market_constraints_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_mitigated_bids",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("resource", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("participant", sa.Text(), nullable=True),
        sa.Column("mw", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("price", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("original_price", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_mitigated_bids_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "resource", name=op.f("market_mitigated_bids_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_prices",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("master_version", sa.Integer(), nullable=False),
        sa.Column("lmp", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_energy", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_congestion", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_loss", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_ghg", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frump", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frump_congestion", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frdmp", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frdmp_congestion", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("market_prices_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study", "market", "start", name=op.f("market_prices_pkey")),
        info={"of_study": True},
    )
    op.create_table(
        "market_ramp_results",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("product", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("area", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("passed", sa.Boolean(), nullable=True),
        sa.Column("requirement", sa.Double(), nullable=True),
        sa.Column("award", sa.Double(), nullable=True),
        sa.Column("surplus", sa.Double(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_ramp_results_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "product", "area", name=op.f("market_ramp_results_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_reserve_prices",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("region", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("requirement", sa.Double(), nullable=True),
        sa.Column("price", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_reserve_prices_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "region", "product", name=op.f("market_reserve_prices_pkey")
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_runs",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("current", sa.Boolean(), nullable=False),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("intervals", sa.SmallInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("standing_market", sa.Text(), nullable=True),
        sa.Column("standing_start", sa.DateTime(timezone=True), nullable=True),
        sa.Column("standing_version", sa.Integer(), nullable=True),
        sa.Column("design", sa.Text(), nullable=False),
        sa.Column("master_version", sa.Integer(), nullable=False),
        sa.Column("objective", sa.Double(), nullable=True),
        sa.Column("gap", sa.Double(), nullable=True),
        sa.Column("clear_seconds", sa.Double(), nullable=True),
        sa.Column("notices", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("digest", sa.Text(), nullable=True),
        sa.Column("case", sa.LargeBinary(), nullable=True),
        sa.Column("result", sa.LargeBinary(), nullable=True),
        sa.Column("awards", sa.LargeBinary(), nullable=True),
        sa.Column("state", sa.LargeBinary(), nullable=True),
        sa.Column("warm_start", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.id"], name=op.f("market_runs_studies_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "version", name=op.f("market_runs_pkey")
        ),
        info={"of_study": True},
    )
    op.create_index("market_runs_by_as_of", "market_runs", ["study", "as_of"], unique=False)
    op.create_table(
        "market_schedules",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("binding", sa.Boolean(), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("master_version", sa.Integer(), nullable=False),
        sa.Column("energy", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("online", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("state_of_charge", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("fru", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frd", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("regulation_up", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("regulation_down", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("spin", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("non_spin", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_energy", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_congestion", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_loss", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("lmp_ghg", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frump", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("frdmp", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("forecasted_movement", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("uncertainty_movement", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_schedules_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "run_start", "start", name=op.f("market_schedules_pkey")
        ),
        info={"of_study": True},
    )
    op.create_index(
        "market_schedules_by_start",
        "market_schedules",
        ["study", "market", "binding", "start"],
        unique=False,
    )
    op.create_table(
        "market_surplus_curves",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("product", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("baa", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("zone", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("mw", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("price", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_surplus_curves_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study",
            "market",
            "start",
            "product",
            "baa",
            "zone",
            name=op.f("market_surplus_curves_pkey"),
        ),
        info={"of_study": True},
    )
    op.create_table(
        "market_transfers",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("run_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Boolean(), nullable=False),
        sa.Column("id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("from_baa", sa.Text(), nullable=False),
        sa.Column("to_baa", sa.Text(), nullable=False),
        sa.Column("tie", sa.Text(), nullable=True),
        sa.Column("mw", sa.Double(), nullable=True),
        sa.Column("limit", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study"],
            ["studies.id"],
            name=op.f("market_transfers_studies_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "study", "market", "start", "id", name=op.f("market_transfers_pkey")
        ),
        info={"of_study": True},
    )
