"""The tables of the requirements service. JSON columns hold the contracts that they name."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from flexramp.tables.core import study_table


def _version() -> Column[int]:
    return Column("version", Integer, primary_key=True, autoincrement=False)


settings = study_table(
    "requirements_settings", _version(), Column("document", JSONB, nullable=False)
)

#: Posted history. `record` is the day's series and capacities, as little-endian doubles.
history = study_table(
    "requirements_history",
    Column("trade_date", Date, primary_key=True),
    Column("baa", Text, primary_key=True),
    _version(),
    Column("digest", BigInteger, nullable=False),
    Column("record", LargeBinary, nullable=False),
)

#: The history that runs make: each BAA's demand, solar and wind forecasts for an interval.
observations = study_table(
    "requirements_observations",
    Column("trade_date", Date, primary_key=True),
    Column("start", DateTime(timezone=True), primary_key=True),
    # binding, rtd_advisory or rtpd_advisory.
    Column("series", Text, primary_key=True),
    # "run" for a broadcast, or "totals" for what a requirement was computed on, which prevails.
    Column("source", Text, primary_key=True),
    _version(),
    Column("digest", BigInteger, nullable=False),
    Column("baas", ARRAY(Text), nullable=False),
    # For each BAA in turn: its three forecasts and two capacities, as little-endian doubles.
    Column("forecasts", LargeBinary, nullable=False),
)

#: PostedFit. `hour` is 0 for one that covers the whole day.
posted_fits = study_table(
    "requirements_posted_fits",
    Column("trade_date", Date, primary_key=True),
    Column("market", Text, primary_key=True),
    Column("hour", Integer, primary_key=True, autoincrement=False),
    Column("area", Text, primary_key=True),
    # A digest of a pass group's members, else empty.
    Column("members", Text, primary_key=True),
    _version(),
    Column("document", JSONB, nullable=False),
)

#: Fit. An area's hour can have several: before and after midnight, or after new history.
fits = study_table(
    "requirements_fits",
    Column("id", Text, primary_key=True),
    Column("trade_date", Date, nullable=False),
    Column("hour", Integer),
    Column("market", Text, nullable=False),
    Column("area", Text, nullable=False),
    Column("document", JSONB, nullable=False),
)
Index("requirements_fits_by_time", fits.c.study, fits.c.trade_date, fits.c.hour)

#: RunRequirements, with `baas` as a list of BaaStatus.
runs = study_table(
    "requirements_runs",
    Column("market", Text, primary_key=True),
    Column("start", DateTime(timezone=True), primary_key=True),
    _version(),
    Column("intervals", Integer, nullable=False),
    Column("design", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("baas", JSONB, nullable=False),
    Column("notices", ARRAY(Text), nullable=False),
)

#: Each AreaRequirement of a run. Arrays have one value per interval of its horizon.
values = study_table(
    "requirements_values",
    Column("market", Text, primary_key=True),
    Column("start", DateTime(timezone=True), primary_key=True),
    _version(),
    Column("area", Text, primary_key=True),
    Column("product", Text, primary_key=True),
    Column("mw", ARRAY(Double), nullable=False),
    Column("original_mw", ARRAY(Double), nullable=False),
    Column("allocation", JSONB, nullable=False),
    Column("working", JSONB, nullable=False),
)

#: A trade hour's tests, with the SufficiencyCase that they ran on.
tests = study_table(
    "requirements_tests",
    Column("start", DateTime(timezone=True), primary_key=True),
    Column("snapshot", Text, primary_key=True),
    _version(),
    Column("as_of", DateTime(timezone=True), nullable=False),
    Column("forecasts_as_of", DateTime(timezone=True), nullable=False),
    Column("area_uncertainty_up", ARRAY(Double), nullable=False),
    Column("area_uncertainty_down", ARRAY(Double), nullable=False),
    Column("inputs", JSONB, nullable=False),
    Column("notices", ARRAY(Text), nullable=False),
)

#: A BAA in a test: its SufficiencyBaa in totals, and its BaaResult.
test_results = study_table(
    "requirements_test_results",
    Column("start", DateTime(timezone=True), primary_key=True),
    Column("snapshot", Text, primary_key=True),
    _version(),
    Column("baa", Text, primary_key=True),
    Column("participant", Text),
    Column("passed_up", ARRAY(Boolean), nullable=False),
    Column("passed_down", ARRAY(Boolean), nullable=False),
    Column("totals", JSONB, nullable=False),
    Column("result", JSONB, nullable=False),
)
