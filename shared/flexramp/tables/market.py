"""The market's tables.

Inputs and runs are kept in every version. The tables of published values, from `prices` on, hold
only the current version of each run. In them:

- `start` is the interval for which a value is published. The ramp values beside it (awards,
  requirements, prices, curves) are those that bind in it, which the run cleared one interval later
  (in the design `ramp-2015`, in the same interval).
- `market` is RTD or RTPD for a binding interval, or HASP for the four intervals of the next hour in
  an RTPD run that starts at a quarter past. Only `schedules` holds other advisory intervals.
- An array has one element for each row of `locations` or `resources` in its `master_version`, at
  that row's `position`. An element is NULL where the value does not exist, and a whole array may be
  NULL when none does.
- `standing` marks an earlier run's advisory value, which stands because this run was not solved.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from flexramp.tables.core import study_table


def _key(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _needed(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _numbers(*names: str) -> list[Column[float]]:
    return [Column(name, Double) for name in names]


def _arrays(*names: str) -> list[Column[Any]]:
    return [Column(name, ARRAY(Double)) for name in names]


def _published() -> list[Column[Any]]:
    start: Column[datetime] = _key("start", _INSTANT)
    return [_key("market"), start, _needed("run_start", _INSTANT), _needed("standing", Boolean)]


_INSTANT = DateTime(timezone=True)

settings = study_table(
    "market_settings",
    _key("version", Integer),
    _needed("document", JSONB),
)

master_files = study_table(
    "market_master_files",
    _key("version", Integer),
    Column("effective_from", _INSTANT),
    _needed("digest"),
    _needed("document", LargeBinary),  # gzip of a MasterFile's JSON
)

#: Where prices are published: the nodes in the master file's order, then the other locations.
locations = study_table(
    "market_locations",
    _key("master_version", Integer),
    _key("position", Integer),  # from 1, as Postgres counts
    _needed("id"),
    _needed("kind"),  # pnode, apnode, sp-tie or etsr
    Column("baa", Text),
    Column("zone", Text),
    Column("tie", Text),  # of an SP-tie
    Index("market_locations_by_id", "study", "id"),
)

resources = study_table(
    "market_resources",
    _key("master_version", Integer),
    _key("position", Integer),  # from 1
    _needed("id"),
    _needed("kind"),
    _needed("node"),
    _needed("baa"),
    Column("participant", Text),
    Index("market_resources_by_participant", "study", "participant"),
)

baas = study_table(
    "market_baas",
    _key("master_version", Integer),
    _key("id"),
    Column("participant", Text),
)

#: One row for each accepted document of bids, forecasts, outages and the like.
submissions = study_table(
    "market_submissions",
    _key("kind"),
    _key("version", Integer),
    _needed("digest"),
    _needed("count", Integer),
    Index("market_submissions_by_digest", "study", "digest"),
)

#: The items of a submission, grouped by when they were issued and when they apply.
inputs = study_table(
    "market_inputs",
    _key("kind"),
    _key("version", Integer),
    _key("part", Integer),
    Column("issued_at", _INSTANT),
    _needed("start", _INSTANT),
    _needed("end", _INSTANT),  # far in the future when open
    _needed("subjects", ARRAY(Text)),  # such as "resource:GAS"
    _needed("positions", ARRAY(Integer)),  # of the items, in the submission
    _needed("digest"),
    _needed("items", JSON),
    Index("market_inputs_by_end", "study", "kind", "end", "start", "issued_at"),
)

received_requirements = study_table(
    "market_received_requirements",
    _key("market"),
    _key("start", _INSTANT),
    _key("version", Integer),
    _needed("document", LargeBinary),  # gzip of the broadcast's JSON
)

received_pass_groups = study_table(
    "market_received_pass_groups",
    _key("start", _INSTANT),
    _key("snapshot"),
    _key("version", Integer),
    _needed("document", JSONB),
)

runs = study_table(
    "market_runs",
    _key("market"),
    _key("start", _INSTANT),
    _key("version", Integer),
    _needed("current", Boolean),
    _needed("as_of", _INSTANT),
    _needed("intervals", SmallInteger),
    _needed("status"),  # solved, failed, late or missed
    Column("reason", Text),
    # The run whose advisory solution stands for one that is not solved.
    Column("standing_market", Text),
    Column("standing_start", _INSTANT),
    Column("standing_version", Integer),
    _needed("design"),
    _needed("master_version", Integer),
    *_numbers("objective", "gap", "clear_seconds"),
    _needed("notices", JSONB),
    Column("digest", Text),  # of `state`
    # Gzip of JSON. `case` leaves out the lists that are the master file's, unchanged.
    Column("case", LargeBinary),
    Column("result", LargeBinary),
    Column("awards", LargeBinary),  # its broadcast
    # What it leaves for the runs after it.
    Column("state", LargeBinary),
    Column("warm_start", LargeBinary),
    Index("market_runs_by_as_of", "study", "as_of"),
)

#: Arrays over `locations`. The four components add up to `lmp`.
prices = study_table(
    "market_prices",
    *_published(),
    _needed("master_version", Integer),
    *_arrays("lmp", "lmp_energy", "lmp_congestion", "lmp_loss", "lmp_ghg"),
    *_arrays("frump", "frump_congestion", "frdmp", "frdmp_congestion"),
)

#: Arrays over `resources`, for every interval of every run; `market` is RTD, RTPD or STUC.
schedules = study_table(
    "market_schedules",
    _key("market"),
    _key("run_start", _INSTANT),
    _key("start", _INSTANT),
    _needed("binding", Boolean),
    _needed("standing", Boolean),
    _needed("master_version", Integer),
    *_arrays("energy", "online", "state_of_charge", "fru", "frd"),  # `online` is 1 or 0
    *_arrays("regulation_up", "regulation_down", "spin", "non_spin"),
    *_arrays("lmp", "lmp_energy", "lmp_congestion", "lmp_loss", "lmp_ghg", "frump", "frdmp"),
    *_arrays("forecasted_movement"),  # MW in five minutes, signed as injection
    *_arrays("uncertainty_movement"),  # MWh; only in RTD's binding interval
    Index("market_schedules_by_start", "study", "market", "binding", "start"),
)

baa_results = study_table(
    "market_baa_results",
    *_published(),
    _key("baa"),
    _needed("in_contingency", Boolean),
    _needed("passed_up", Boolean),
    _needed("passed_down", Boolean),
    # Forecasts in MW: for this interval, and for the next as this run saw it (first advisory).
    *_numbers("demand", "solar", "wind", "advisory_demand", "advisory_solar", "advisory_wind"),
    *_numbers("solar_energy", "wind_energy"),  # as dispatched
    *_numbers("net_transfer", "net_transfer_min", "net_transfer_max"),  # export is positive
    *_numbers("import_limit", "export_limit"),  # the sums over its transfers
    *_numbers("balance_price", "shortage", "oversupply"),
    # Uncertainty movement in MW, signed as injection; only in RTD.
    *_numbers("load_movement", "supply_movement", "intertie_movement"),
)

#: A row for each BAA, and one for the area PASS_GROUP (in the earlier designs, EIM_AREA).
ramp_results = study_table(
    "market_ramp_results",
    *_published(),
    _key("product"),  # FRU or FRD
    _key("area"),
    Column("passed", Boolean),  # NULL for the pass group
    # For a BAA that passed, `requirement` is its share of the group's.
    *_numbers("requirement", "award", "surplus", "price"),
)

surplus_curves = study_table(
    "market_surplus_curves",
    *_published(),
    _key("product"),
    _key("baa"),
    _key("zone"),
    *_arrays("mw", "price"),  # each step's upper end and price, both positive for FRD too
)

#: Constraints that bind or gave way.
constraints = study_table(
    "market_constraints",
    *_published(),
    _key("position", Integer),
    _needed("kind"),
    _needed("id"),
    _needed("scenario"),  # base, FRU or FRD
    Column("contingency", Text),
    Column("direction", SmallInteger),  # 1 for an upper bound on `flow`, −1 for a lower one
    *_numbers("flow", "limit", "price", "relaxed"),  # `price` is never negative
)

transfers = study_table(
    "market_transfers",
    *_published(),
    _key("id"),
    _needed("kind"),  # base, static or dynamic
    _needed("from_baa"),
    _needed("to_baa"),
    Column("tie", Text),
    *_numbers("mw", "limit"),
)

reserve_prices = study_table(
    "market_reserve_prices",
    *_published(),
    _key("region"),
    _key("product"),  # regulation_up, regulation_down, spin or non_spin
    *_numbers("requirement", "price"),
)

mitigated_bids = study_table(
    "market_mitigated_bids",
    *_published(),
    _key("resource"),
    Column("participant", Text),
    *_arrays("mw", "price", "original_price"),
)
