"""A trade date's determinants, from the market's broadcasts, meter data and posted corrections."""

from collections.abc import Iterator
from datetime import date
from typing import Any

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
_BAAS = pl.Schema(
    {
        **dict.fromkeys(("market", "id", "participant"), pl.String),
        "start": _TIME,
        **dict.fromkeys(("passed_up", "passed_down", "fru_procured", "frd_procured"), pl.Boolean),
        **dict.fromkeys(("load_base_schedule", "lmp"), pl.Float64),
        **dict.fromkeys(("load_forecasted_movement", "load_uncertainty_movement"), pl.Float64),
    }
)
_IS_RTD = pl.col("market") == "RTD"
_QUARTER = pl.col("start").dt.truncate("15m").alias("start")
_HOUR = pl.col("start").dt.truncate("1h").alias("start")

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
        columns = _columns(runs, received, settings, table.notices)
        table.extend(_rows(day, *column) for column in columns if column[0].name in wanted)
        if len(count := [run for run in runs if _is_rtd(run)]) < 12 * calendar.hours_in(day):
            whole = 12 * calendar.hours_in(day)
            table.notices.append(f"{day} is settled for {len(count)} of its {whole} intervals.")
        if standing := sum(run.heading.standing for run in runs):
            table.notices.append(f"On {day}, advisory values stand in for {standing} failed runs.")
    if received.posted is not None and received.posted.height:
        table.notices.append(_correct(table, day, received.posted))
    if not table.days:
        raise ConflictError(f"There is nothing to settle on {day}: no RTD run, no determinants.")
    return table, settings


def _is_rtd(run: Run) -> bool:
    return run.heading.market == "RTD"


def _correct(table: Table, day: date, posted: pl.DataFrame) -> str:
    replaced, posted = 0, posted.with_columns(file=pl.lit("posted", pl.Categorical))
    for (name,), rows in posted.partition_by("name", as_dict=True).items():
        before = table.rows[day].pop(name, rows.clear())
        both = without_superseded(before, rows)
        replaced += before.height + rows.height - both.height
        table.add(day, name, both)
    return f"{day} has {posted.height} posted determinants; {replaced} replace the market's or a meter's."


def without_superseded(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The rows of both, but for the old ones that a new one has the name, time and subscripts of."""
    both = pl.concat([old, new], how="diagonal")
    key = ["name", "hour", "interval", *(column for column in LETTERS if column in both)]
    return both.unique(key, keep="last", maintain_order=True)


def _rows(
    day: date, determinant: Determinant, source: pl.DataFrame, value: pl.Expr
) -> pl.DataFrame:
    period = determinant.period
    minutes = (pl.col("start") - pl.lit(calendar.day_start(day), _TIME)).dt.total_minutes()
    hour = minutes // 60 + 1 if period >= Period.HOUR else pl.lit(None)
    interval = minutes % 60 * period.per_hour // 60 + 1 if period >= Period.FMM else pl.lit(None)
    subscripts = [column for column in determinant.subscripts if column in source]
    origin = "meter data" if determinant is inputs.METER else "the market"
    return (
        source.lazy()
        .select("start", *subscripts, value=value.cast(pl.Float64))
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
    runs: list[Run], received: Received, settings: SettlementSettings, notices: list[str]
) -> Iterator[Column]:
    # In order of time, with RTD after the FMM, so that `last` is the latest word on an hour.
    runs = sorted(runs, key=lambda run: (run.heading.start, _is_rtd(run)))
    baas = _baas(runs)
    resources = _resources(runs, baas, settings)
    rtd = resources.filter(_IS_RTD)
    fmm = _fmm(resources.filter(~_IS_RTD), rtd, notices)
    hourly = _last(resources, _HOUR, "resource")
    loads = baas.filter(_IS_RTD).with_columns(
        resource=pl.format("{}_LOAD", "baa").cast(pl.Categorical),
        resource_type=pl.lit("LOAD"),
        subtype=pl.lit("NPL"),
        apnode="baa",
    )
    col = pl.col

    yield SETTLED_INTERVAL, _starts(runs), pl.lit(1)
    yield inputs.BAA_ENTITY, _last(baas, None, "baa"), pl.lit(1)
    yield inputs.FAILED_BALANCING, _balancing(received, runs), col("failed")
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
    yield from _meters(received, rtd, loads, notices)

    # The FMM's pass groups hold (BRQ119, 120); RTD's stand in where the FMM has not run.
    groups = _last(baas.sort(~_IS_RTD, maintain_order=True), _QUARTER, "baa")
    markets: dict[inputs.Market, pl.DataFrame] = {"FMM": fmm, "RTD": rtd}
    for market, awards in markets.items():
        nodes = awards.drop_nulls("market").unique(["start", "pnode", "intertie"], keep="first")
        yield (inputs.FMM_LMP if market == "FMM" else inputs.RTD_LMP), nodes, col("lmp")
        exports = nodes.partition_by("export", as_dict=True)
        for direction in inputs.DIRECTIONS:
            product = direction.product.lower()
            price = col(f"{product}mp")
            yield direction.award[market], awards, col(product)
            yield direction.price[market], nodes, price
            for (is_export,), some in exports.items():
                yield (
                    (direction.export_price if is_export else direction.import_price)[market],
                    some,
                    price,
                )
    for direction, edge in ((inputs.UP, "max"), (inputs.DOWN, "min")):
        yield direction.passed, groups, col(f"passed_{direction.word.lower()}")
        yield direction.limit, rtd, col(f"{edge}_mw")
        yield direction.next_limit, rtd, col(f"next_{edge}_mw")


def _starts(runs: list[Run]) -> pl.DataFrame:
    return pl.DataFrame({"start": [r.heading.start for r in runs if _is_rtd(r)]}, {"start": _TIME})


def _last(rows: pl.DataFrame, span: pl.Expr | None, owner: str) -> pl.DataFrame:
    """Each owner's last row in each span of time, or in the day."""
    if span is None:
        return rows.unique(owner, keep="last")
    return rows.with_columns(span).unique(["start", owner], keep="last")


def _of_the_hour(owner: str, *columns: str) -> pl.Expr:
    """The hour's last value: an hourly schedule needs one owner and one value."""
    return pl.col(*columns).last(ignore_nulls=True).over(_HOUR, owner)


def _baas(runs: list[Run]) -> pl.DataFrame:
    rows: list[dict[str, Any]] = [
        {**dict(baa), "market": run.heading.market, "start": run.heading.start}
        for run in runs
        for baa in run.heading.baas
    ]
    return (
        pl.DataFrame({name: [row[name] for row in rows] for name in _BAAS}, _BAAS)
        .with_columns(_of_the_hour("id", "participant", "load_base_schedule"))
        .with_columns(ba=pl.coalesce("participant", "id"), baa="id")
        .with_columns(pl.col("market", "ba", "baa").cast(pl.Categorical))
    )


def _resources(runs: list[Run], baas: pl.DataFrame, settings: SettlementSettings) -> pl.DataFrame:
    """A row for each resource in each run, with its subscripts."""
    col = pl.col
    rows = pl.concat(
        run.awards.with_columns(
            col(pl.String).cast(pl.Categorical),
            market=pl.lit(run.heading.market, pl.Categorical),
            start=pl.lit(run.heading.start, _TIME),
        )
        for run in runs
    ).rechunk()
    hourly = ("participant", "baa", "node", "base_schedule", "next_base_schedule")
    of_baa = baas.select("market", "start", "baa", "ba", "fru_procured", "frd_procured")
    is_tie = col("kind").is_in(["import", "export"]) | (col("category") == "intertie")
    rows = (
        rows.with_columns(_of_the_hour("id", *hourly), is_tie=is_tie)
        .join(of_baa, ["market", "start", "baa"], "left", maintain_order="left")
        .with_columns(pl.coalesce(f"{p}mp", f"node_{p}mp") for p in ("fru", "frd"))
    )
    at_node = ("market", "start", "node", "is_tie")
    apart = pl.any_horizontal(
        col(price).ne_missing(col(price).first().over(at_node))
        for price in ("lmp", "frump", "frdmp")
    )
    text = pl.Categorical
    tie_type = pl.when("export").then(pl.lit("ETIE", text)).otherwise(pl.lit("ITIE", text))
    change = col("next_base_schedule") - col("base_schedule")
    return rows.with_columns(apart=apart).with_columns(
        # A product that was not procured has no price, and settles at 0.
        *(
            col(f"{p}mp").fill_null(pl.when(~col(f"{p}_procured")).then(0.0))
            for p in ("fru", "frd")
        ),
        ba=pl.coalesce("participant", "ba", "baa"),
        resource="id",
        resource_type=pl.when("is_tie").then(tie_type).otherwise(pl.lit("GEN", text)),
        subtype=pl.when("is_tie", col("category") == "supply").then(pl.lit("DYN", text)),
        pnode="node",
        # A price of the resource's own (BRQ112D) goes under a location of its own.
        intertie=pl.when(col("is_tie") | col("apart").any().over("id")).then("id"),
        export=col("export") & col("is_tie"),
        base_movement=change / float(settings.day_ahead_movement_divisor),
    )


def _fmm(fmm: pl.DataFrame, rtd: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    """The FMM's rows. A resource that it did not schedule stays at its base schedule."""
    unscheduled = _last(rtd, _QUARTER, "resource").join(fmm, ["start", "resource"], "anti")
    if unscheduled.is_empty():
        return fmm
    starts = unscheduled["start"]
    notices.append(
        f"The base schedule stands in for the FMM's in {starts.n_unique()} quarter hours, "
        f"the first at {starts.sort()[0].isoformat()}."
    )
    subscripts = (column for column in LETTERS if column in rtd and column != "category")
    stand_ins = unscheduled.select(
        "start", *subscripts, energy="base_schedule", forecasted_movement="base_movement"
    )
    return pl.concat([fmm, stand_ins], how="diagonal")


def _balancing(received: Received, runs: list[Run]) -> pl.DataFrame:
    hours = {calendar.floor(run.heading.start, 60) for run in runs}
    rows = [
        (start, baa, not passed)
        for start, results in received.balancing.items()
        if start in hours
        for baa, passed in results.items()
    ]
    return pl.DataFrame(
        rows, {"start": _TIME, "baa": pl.String, "failed": pl.Boolean}, orient="row"
    )


def _meters(
    received: Received, rtd: pl.DataFrame, loads: pl.DataFrame, notices: list[str]
) -> Iterator[Column]:
    readings = meters.as_table(received.readings).with_columns(
        pl.col(pl.String).cast(pl.Categorical)
    )
    for owner, metered, sign in (("resource", rtd, 1), ("baa", loads, -1)):
        own = readings.select("start", owner, "mwh").drop_nulls(owner)
        located = metered.select("start", *(c for c in inputs.METER.subscripts if c in metered))
        yield inputs.METER, located.join(own, ["start", owner]), sign * pl.col("mwh")
        strangers = own.join(metered, "start", "semi").join(metered, ["start", owner], "anti")
        if names := sorted(strangers[owner].unique().cast(pl.String)):
            some = ", ".join(map(shown, names[:10])) + " …" * (len(names) > 10)
            notices.append(f"Not settled, since the market has no such {owner}: the meters {some}.")
