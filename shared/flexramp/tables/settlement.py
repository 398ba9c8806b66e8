"""Settlement's tables. Long tables of determinants and lines are held as Parquet."""

from sqlalchemy import Boolean, Column, Date, DateTime, Double, Integer, LargeBinary, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from flexramp.tables.core import study_table

settings = study_table(
    "settlement_settings",
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("document", JSONB, nullable=False),
)

#: The market's broadcasts, by the interval whose energy they bind.
runs = study_table(
    "settlement_runs",
    Column("interval_start", DateTime(timezone=True), primary_key=True),
    Column("market", Text, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    # All of it but the resources' awards.
    Column("heading", JSONB, nullable=False),
    Column("awards", LargeBinary, nullable=False),
)

balancing_tests = study_table(
    "settlement_balancing_tests",
    Column("start", DateTime(timezone=True), primary_key=True),
    Column("snapshot", Text, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("baas", ARRAY(Text), nullable=False),
    Column("passed", ARRAY(Boolean), nullable=False),
)

#: Each version holds all of an interval's readings, in MWh.
meter_data = study_table(
    "settlement_meter_data",
    Column("start", DateTime(timezone=True), primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("resources", ARRAY(Text), nullable=False),
    Column("resource_mwh", ARRAY(Double), nullable=False),
    Column("baas", ARRAY(Text), nullable=False),
    Column("demand_mwh", ARRAY(Double), nullable=False),
)

#: Posted determinants, which prevail over derived ones. Each version holds all of a day's.
determinants = study_table(
    "settlement_determinants",
    Column("trade_date", Date, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("rows", LargeBinary, nullable=False),
)

#: One calculation of a day, or of the month that starts on `trade_date`.
calculations = study_table(
    "settlement_calculations",
    Column("span", Text, primary_key=True),
    Column("trade_date", Date, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    # A contracts.settlement.Settlement.
    Column("summary", JSONB, nullable=False),
    Column("settings", JSONB, nullable=False),
    # For each input, a hash that tells whether it changed.
    Column("digests", JSONB, nullable=False),
    Column("inputs", LargeBinary, nullable=False),
    # The daily sums that the monthly charge codes take.
    Column("carried", LargeBinary, nullable=False),
)

#: Statements (span `day`) and invoices (span `month`). Read them with flexramp.statements.
statements = study_table(
    "settlement_statements",
    Column("span", Text, primary_key=True),
    Column("trade_date", Date, primary_key=True),
    Column("participant", Text, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    # A contracts.settlement.StatementHeader.
    Column("header", JSONB, nullable=False),
    Column("lines", LargeBinary, nullable=False),
)
