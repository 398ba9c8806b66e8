"""A market run as settlement keeps it: its resources' awards as one table."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.market_runs import BaaAwards, RunBroadcast, ScenarioShadowPrice
from flexramp_settlement.meters import Readings

_TEXTS = ("id", "participant", "baa", "node", "kind", "category")
_NUMBERS = (
    *("energy", "base_schedule", "next_base_schedule", "fru", "frd"),
    *("min_mw", "max_mw", "next_min_mw", "next_max_mw"),
    *("forecasted_movement", "uncertainty_movement"),
    *("lmp", "frump", "frdmp", "node_frump", "node_frdmp"),
)
AWARDS = pl.Schema(
    {
        **dict.fromkeys(_TEXTS, pl.String),
        "export": pl.Boolean,
        **dict.fromkeys(_NUMBERS, pl.Float64),
    }
)
_SHADOW_PRICES = pl.Schema(
    [
        ("start", pl.Datetime("us", "UTC")),
        *((name, pl.String()) for name in ("market", "scenario", "kind", "id", "contingency")),
        ("shadow_price", pl.Float64()),
    ]
)


class RunHeading(Contract):
    market: str
    start: Instant
    design: str
    standing: bool
    baas: list[BaaAwards]
    shadow_prices: list[ScenarioShadowPrice]


def shadow_prices(headings: Iterable[RunHeading]) -> pl.DataFrame:
    rows = [
        {"start": run.start, "market": run.market, **vars(price)}
        for run in headings
        for price in run.shadow_prices
    ]
    return pl.DataFrame(rows, _SHADOW_PRICES)


@dataclass(frozen=True)
class Run:
    heading: RunHeading
    awards: pl.DataFrame

    @classmethod
    def of(cls, run: RunBroadcast) -> "Run":
        heading = RunHeading(**{name: getattr(run, name) for name in RunHeading.model_fields})
        return cls(heading, pl.DataFrame({c: getattr(run.resources, c) for c in AWARDS}, AWARDS))


@dataclass(frozen=True)
class Received:
    """All that a study holds for one trade date."""

    runs: list[Run]
    #: For each hour, who passed its last balancing test.
    balancing: dict[datetime, dict[str, bool]]
    readings: dict[datetime, Readings]
    posted: pl.DataFrame | None = None
