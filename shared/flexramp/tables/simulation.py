"""The simulation service's tables."""

from sqlalchemy import JSON, Boolean, Column, Integer, LargeBinary

from flexramp.tables.core import Timestamp, created_at, study_table

simulations = study_table(
    "simulation_plans",
    Column("plan", JSON, nullable=False),
    Column("system", LargeBinary, nullable=False),  # gzip of a System's JSON
    Column("steps_done", Integer, nullable=False, server_default="0"),
)

hours = study_table(
    "simulation_hours",
    Column("start", Timestamp, primary_key=True),
    Column("measures", JSON, nullable=False),
)

#: `document` is a Comparison.
comparisons = study_table(
    "simulation_comparisons",
    Column("document", JSON, nullable=False),
    created_at(),
)

wall_clocks = study_table(
    "simulation_wall_clocks",
    Column("following", Boolean, nullable=False),
    Column("time", Timestamp, nullable=False),
    Column("failures", JSON, nullable=False),
)
