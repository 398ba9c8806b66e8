"""A trade date's determinants, from the market's broadcasts, meter data and posted corrections."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np
import polars as pl

from flexramp import calendar
from flexramp.contracts.settlement import SettlementSettings
from flexramp.errors import ConflictError, shown
from flexramp_settlement import meters
from flexramp_settlement.codes import inputs
from flexramp_settlement.engine.catalogue import SETTLED_INTERVAL, catalogue
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.layout import VALUE
from flexramp_settlement.engine.subscripts import LETTERS, Period
from flexramp_settlement.received import Received, Run
from flexramp_settlement.table import Table

_TIME = pl.Datetime("us", "UTC")
_SLOT = pl.Int16
_BAAS = pl.Schema(
    {
        **dict.fromkeys(("id", "participant"), pl.String),
        **dict.fromkeys(("passed_up", "passed_down", "fru_procured", "frd_procured"), pl.Boolean),
        **dict.fromkeys(("load_base_schedule", "lmp"), pl.Float64),
        **dict.fromkeys(("load_forecasted_movement", "load_uncertainty_movement"), pl.Float64),
    }
)
_SUBSCRIPTS = ("ba", "resource", "resource_type", "baa", "subtype", "pnode", "intertie")
_IS_RTD = pl.col("is_rtd")
_QUARTER, _HOUR = pl.col("slot") // 3, pl.col("slot") // 12

#: A determinant, the table that its rows come from, and its value there.
Column = tuple[Determinant, pl.DataFrame, pl.Expr]


def derive(
    day: date, received: Received, settings: SettlementSettings
) -> tuple[Table, SettlementSettings]:
    """The table of the intervals that RTD has run, and the settings with the market's design."""
    table = Table()
    quarters = {calendar.floor(r.heading.start, 15) for r in received.runs if _is_rtd(r)}
    runs = [run for run in received.runs if calendar.floor(run.heading.start, 15) in quarters]
    if runs:
        designs = {run.heading.design for run in runs}
        if "ramp-2015" in designs and len(designs) > 1:
            raise ConflictError(f"The runs of {day} mix the design ramp-2015 with another.")
        settings = settings.model_copy(update={"design": min(designs)})
        codes = catalogue().in_force(settings, day, "day")
        wanted = {d.name for code in codes for d in code.inputs()} | {SETTLED_INTERVAL.name}
        columns = _columns(day, runs, received, settings, wanted, table.notices)
        table.extend(_rows(day, *column) for column in columns if column[0].name in wanted)
        if (count := sum(map(_is_rtd, runs))) < (whole := 12 * calendar.hours_in(day)):
            table.notices.append(f"{day} is settled for {count} of its {whole} intervals.")
        if standing := sum(run.heading.standing for run in runs):
            table.notices.append(f"On {day}, advisory values stand in for {standing} failed runs.")
    if received.posted is not None and received.posted.height:
        table.notices += _correct(table, day, received.posted)
    if not table.days:
        raise ConflictError(f"There is nothing to settle on {day}: no RTD run, no determinants.")
    return table, settings


def _is_rtd(run: Run) -> bool:
    return run.heading.market == "RTD"


def _correct(table: Table, day: date, posted: pl.DataFrame) -> list[str]:
    """Lay the posted rows over the market's, and return the notices of that."""
    astray = []
    replaced, posted = 0, posted.with_columns(file=pl.lit("posted", pl.Categorical))
    for (name,), rows in posted.partition_by("name", as_dict=True).items():
        before = table.rows[day].pop(name, rows.clear())
        both = without_superseded(before, rows)
        added = both.height - before.height
        replaced += rows.height - added
        table.add(day, name, both)
        # A price under a location that the market does not use corrects nothing.
        if added and before.height and catalogue().determinants[name].unit == "$/MWh":
            astray.append(
                f"{added} posted rows of {name} replace none of the market's; check their pnode, "
                "apnode and intertie against the day's determinants."
            )
    count = f"{day} has {posted.height} posted determinants, of which {replaced} replace others."
    return [count, *astray]


def without_superseded(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The rows of both. A new one replaces the old one with its name, time and subscripts."""
    both = pl.concat([old, new], how="diagonal")
    key = ["name", "hour", "interval", *(column for column in LETTERS if column in both)]
    return both.unique(key, keep="last", maintain_order=True)


def _rows(
    day: date, determinant: Determinant, source: pl.DataFrame, value: pl.Expr
) -> pl.DataFrame:
    period, slot = determinant.period, pl.col("slot")
    hour = slot // 12 + 1 if period >= Period.HOUR else pl.lit(None)
    interval = slot % 12 * period.per_hour // 12 + 1 if period >= Period.FMM else pl.lit(None)
    subscripts = [column for column in determinant.subscripts if column in source]
    origin = "meter data" if determinant is inputs.METER else "the market"
    return (
        source.lazy()
        .select("slot", *subscripts, value=value.cast(pl.Float64))
        .drop_nulls("value")
        .select(
            pl.col(subscripts).cast(pl.Categorical),
            # Nine decimals, beyond which a solver's floats hold only noise.
            value=pl.col("value").cast(pl.Decimal(38, 9)).cast(VALUE),
            name=pl.lit(determinant.name, pl.Categorical),
            trade_date=pl.lit(day),
            hour=hour.cast(pl.Int8),
            interval=interval.cast(pl.Int8),
            file=pl.lit(origin, pl.Categorical),
        )
        .collect()
    )


def _columns(
    day: date,
    runs: list[Run],
    received: Received,
    settings: SettlementSettings,
    wanted: set[str],
    notices: list[str],
) -> Iterator[Column]:
    """Each table has a `slot`: the day's five-minute interval, from 0, that a row starts in."""
    # In order of time, with RTD after the FMM, so that the last row is the latest word on an hour.
    runs = sorted(runs, key=lambda run: (run.heading.start, _is_rtd(run)))
    headings = pl.DataFrame(
        [(_is_rtd(run), _slot(day, run.heading.start)) for run in runs],
        {"is_rtd": pl.Boolean, "slot": _SLOT},
        orient="row",
    )
    baas = _baas(runs, headings)
    resources = _resources(runs, headings, baas)
    hourly = _hourly(resources, settings)
    rtd = resources.filter(_IS_RTD)
    fmm = resources.filter(~_IS_RTD)
    del resources
    if (idle := _unscheduled(fmm, rtd, hourly, notices)).height:
        moved = pl.col("base_movement") if inputs.DAM_MOVEMENT.name in wanted else None
        idle = idle.select("slot", *_SUBSCRIPTS, energy="base_schedule", forecasted_movement=moved)
        fmm = pl.concat([fmm, idle], how="diagonal_relaxed")
    loads = baas.filter(_IS_RTD).with_columns(
        resource=pl.format("{}_LOAD", "baa").cast(pl.Categorical),
        resource_type=pl.lit("LOAD"),
        subtype=pl.lit("NPL"),
        apnode="baa",
    )
    col = pl.col

    yield SETTLED_INTERVAL, headings.filter(_IS_RTD), pl.lit(1)
    yield inputs.BAA_ENTITY, _last(baas, "baa"), pl.lit(1)
    yield inputs.FAILED_BALANCING, _balancing(day, received, headings), col("failed")
    yield inputs.BASE_SCHEDULE, hourly, col("base_schedule")
    yield inputs.DAM_MOVEMENT, hourly, col("base_movement")
    yield inputs.FMM_SCHEDULE, fmm, col("energy")
    yield inputs.FMM_MOVEMENT, fmm, col("forecasted_movement")
    yield inputs.RTD_DISPATCH, rtd, col("energy")
    yield inputs.RTD_MOVEMENT, rtd, col("forecasted_movement")
    yield inputs.UNCERTAINTY_MOVEMENT, rtd, col("uncertainty_movement")
    yield inputs.BASE_SCHEDULE, _last(loads, _HOUR, "baa"), -col("load_base_schedule").fill_null(0)
    yield inputs.UNCERTAINTY_MOVEMENT, loads, col("load_uncertainty_movement")
    yield inputs.DEMAND_MOVEMENT, loads, col("load_forecasted_movement")
    yield inputs.RTD_LMP, loads, col("lmp")
    yield from _meters(day, received, rtd, loads, notices)

    # The FMM's pass groups hold (BRQ119, 120); RTD's stand in where the FMM has not run.
    groups = _last(baas.sort(~_IS_RTD, maintain_order=True), _QUARTER, "baa")
    markets: dict[inputs.Market, pl.DataFrame] = {"FMM": fmm, "RTD": rtd}
    for market, awards in markets.items():
        nodes = awards.filter("prices_its_location")
        yield (inputs.FMM_LMP if market == "FMM" else inputs.RTD_LMP), nodes, col("lmp")
        exports, others = nodes.filter("export"), nodes.filter(~col("export"))
        for direction in inputs.DIRECTIONS:
            product = direction.product.lower()
            price = col(f"{product}mp")
            yield direction.award[market], awards, col(product)
            yield direction.price[market], nodes, price
            yield direction.import_price[market], others, price
            yield direction.export_price[market], exports, price
    for direction, edge in ((inputs.UP, "max"), (inputs.DOWN, "min")):
        yield direction.passed, groups, col(f"passed_{direction.word.lower()}")
        yield direction.limit, rtd, col(f"{edge}_mw")
        yield direction.next_limit, rtd, col(f"next_{edge}_mw")


def _slot(day: date, start: datetime) -> int:
    return (start - calendar.day_start(day)) // meters.STEP


def _last(rows: pl.DataFrame, *by: pl.Expr | str) -> pl.DataFrame:
    return rows.filter(pl.struct(*by).is_last_distinct())


def _for_each(headings: pl.DataFrame, counts: list[int]) -> pl.DataFrame:
    return headings[np.repeat(np.arange(len(counts)), counts)]


def _baas(runs: list[Run], headings: pl.DataFrame) -> pl.DataFrame:
    baas = [baa for run in runs for baa in run.heading.baas]
    hourly = pl.col("participant", "load_base_schedule").last(ignore_nulls=True).over(_HOUR, "id")
    return (
        pl.DataFrame({name: [getattr(baa, name) for baa in baas] for name in _BAAS}, _BAAS)
        .hstack(_for_each(headings, [len(run.heading.baas) for run in runs]))
        .with_columns(hourly)
        .with_columns(ba=pl.coalesce("participant", "id"), baa="id")
        .with_columns(pl.col("ba", "baa").cast(pl.Categorical))
    )


def _resources(runs: list[Run], headings: pl.DataFrame, baas: pl.DataFrame) -> pl.DataFrame:
    """A row for each resource in each run, with its subscripts."""
    col, text, row = pl.col, pl.Categorical, pl.col("index")
    is_tie = col("kind").is_in(["import", "export"]) | (col("category") == "intertie")
    of_baa = baas.select("is_rtd", "slot", "baa", "ba", "fru_procured", "frd_procured")
    rows = (
        pl.concat([run.awards for run in runs], rechunk=False)
        .with_columns(col(pl.String).cast(text))
        .rechunk()
        .hstack(_for_each(headings, [run.awards.height for run in runs]))
        .with_row_index()
        # An hourly schedule needs one owner, and the daily flags of a price one location.
        .with_columns(latest=row.last().over(_HOUR, "id"), pnode=col("node").last().over("id"))
        .with_columns(col("participant", "baa").gather("latest"), is_tie=is_tie)
        .join(of_baa, ["is_rtd", "slot", "baa"], "left", maintain_order="left")
        .with_columns(
            # A product that was not procured has no price, and settles at 0.
            pl.coalesce(f"{p}mp", f"node_{p}mp", pl.when(~col(f"{p}_procured")).then(0.0))
            for p in ("fru", "frd")
        )
        .with_columns(first=row.first().over("is_rtd", "slot", "pnode", "is_tie"))
    )
    prices = col("lmp", "frump", "frdmp")
    differs = rows.select("id", "is_tie", prices.ne_missing(prices.gather("first")))
    apart = differs.filter(pl.any_horizontal("is_tie", prices))["id"].unique().cast(pl.String)
    # A price of the resource's own (BRQ112D) goes under a location of its own.
    is_apart = col("id").is_in(apart.to_list())
    tie_type = pl.when("export").then(pl.lit("ETIE", text)).otherwise(pl.lit("ITIE", text))
    return rows.with_columns(
        ba=pl.coalesce("participant", "ba", "baa"),
        resource="id",
        resource_type=pl.when("is_tie").then(tie_type).otherwise(pl.lit("GEN", text)),
        subtype=pl.when("is_tie", col("category") == "supply").then(pl.lit("DYN", text)),
        intertie=pl.when(is_apart).then("id"),
        export=col("export") & col("is_tie"),
        prices_its_location=is_apart | (row == col("first")),
    ).drop("id", "participant", "node", "kind", "category", "node_frump", "node_frdmp")


def _hourly(resources: pl.DataFrame, settings: SettlementSettings) -> pl.DataFrame:
    """Each resource's last base schedule of each hour, and its movement to the next hour's."""
    schedules = pl.col("base_schedule", "next_base_schedule").last(ignore_nulls=True)
    change = pl.col("next_base_schedule") - pl.col("base_schedule")
    return (
        resources.group_by("latest", maintain_order=True)
        .agg(pl.col("slot", *_SUBSCRIPTS).last(), schedules)
        .with_columns(base_movement=change / float(settings.day_ahead_movement_divisor))
    )


def _unscheduled(
    fmm: pl.DataFrame, rtd: pl.DataFrame, hourly: pl.DataFrame, notices: list[str]
) -> pl.DataFrame:
    """The quarter hours in which the FMM did not schedule a resource, with its base schedule."""
    quarters = rtd.select(_QUARTER * 3, "latest").join(fmm, ["slot", "latest"], "anti")
    idle = (
        quarters.unique().sort(pl.all()).join(hourly.drop("slot"), "latest", maintain_order="left")
    )
    if idle.height:
        hour, interval = divmod(idle["slot"][0], 12)
        notices.append(
            f"The base schedule stands in for the FMM's in {idle['slot'].n_unique()} quarter "
            f"hours, first in hour {hour + 1} interval {interval // 3 + 1}."
        )
    return idle


def _balancing(day: date, received: Received, headings: pl.DataFrame) -> pl.DataFrame:
    rows = [
        (_slot(day, start), baa, not passed)
        for start, results in received.balancing.items()
        for baa, passed in results.items()
    ]
    tests = pl.DataFrame(
        rows, {"slot": _SLOT, "baa": pl.String, "failed": pl.Boolean}, orient="row"
    )
    return tests.join(headings, _HOUR, "semi", maintain_order="left")


def _meters(
    day: date, received: Received, rtd: pl.DataFrame, loads: pl.DataFrame, notices: list[str]
) -> Iterator[Column]:
    minutes = (pl.col("start") - pl.lit(calendar.day_start(day), _TIME)).dt.total_minutes()
    readings = meters.as_table(received.readings).with_columns(
        pl.col(pl.String).cast(pl.Categorical), slot=(minutes // 5).cast(_SLOT)
    )
    for owner, metered, sign in (("resource", rtd, 1), ("baa", loads, -1)):
        own = readings.select("slot", owner, "mwh").drop_nulls(owner)
        located = metered.select("slot", *(c for c in inputs.METER.subscripts if c in metered))
        both = own.join(located, ["slot", owner], "left", maintain_order="left")
        yield inputs.METER, both.drop_nulls("ba"), sign * pl.col("mwh")
        strangers = both.filter(pl.col("ba").is_null()).join(
            located["slot"].unique().to_frame(), "slot"
        )
        if names := sorted(strangers[owner].unique().cast(pl.String)):
            some = ", ".join(map(shown, names[:10])) + " …" * (len(names) > 10)
            notices.append(f"Not settled, since the market has no such {owner}: the meters {some}.")
