"""What an analyst wants to know of a simulation, read from its reports as any client could."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

import polars as pl

from flexramp import Client, calendar
from flexramp.contracts.comparison import Measures, Outcome
from flexramp.contracts.market_runs import Run
from flexramp.contracts.settlement import Summary
from flexramp.contracts.simulation import Plan
from flexramp_cli import playing
from flexramp_cli.output import table
from flexramp_simulation.report import rows

_MOST_ROWS = 16
_LARGEST_AWARDS = 4
_TESTS = ("balancing", "capacity up", "capacity down", "ramp up", "ramp down")
_MARKETS = ("RTPD", "RTD")
_SAME_PRICE = 0.005


def text(client: Client, plan: Plan) -> str:
    outcome = Outcome.model_validate(
        client.request("GET", "/simulation/v1/studies/{study}/outcome")
    )
    span = {"start": plan.start, "end": plan.end}
    parts = [
        f"Study {client.study}: {_pacific(plan.start)} to {_pacific(plan.end)} Pacific",
        *_runs(list(playing.stored_runs(client))),
        _commitment(client, plan),
        _tests(client.report("sufficiency-results", snapshot="T-40", **span)),
        _procurement(client.report("ramp-constraints", **span)),
        _awards(client, plan),
        _prices(client, plan),
        _binding(client.report("shadow-prices", **span)),
        *_money(
            Summary.model_validate(client.request("GET", "/settlement/v1/studies/{study}/summary"))
        ),
        measures("Outcome in RTD", {"": outcome.total}),
    ]
    return "\n\n".join(parts)


def measures(title: str, totals: Mapping[str, Measures]) -> str:
    measured = [row for row in rows(list(totals.values())) if set(row.values) != {None}]
    cells = [[row.shown(value) for value in row.values] for row in measured]
    width = max(len(cell) for line in [list(totals), *cells] for cell in line)
    lines = (
        [row.title, *(cell.rjust(width) for cell in line)]
        for row, line in zip(measured, cells, strict=True)
    )
    drawn = table(title, ["", *(name.rjust(width) for name in totals)], lines)
    return "\n".join(filter(None, drawn.splitlines()))


def pointers(study: str, plan: Plan, url: str | None, published: bool = True) -> str:
    """`url` is where the results are being served, if they are."""
    base, day = url or "http://127.0.0.1:8000", calendar.trade_date(plan.start)
    end = min(plan.end, calendar.day_end(day))
    times = "&".join(
        f"{name}datetime={moment.astimezone(UTC):%Y%m%dT%H:%M-0000}"
        for name, moment in (("start", plan.start), ("end", end))
    )
    own = f"{base}/studies/{study}" if url or not published else base
    oasis = f"{own}/oasisapi/SingleZip?queryname=PRC_INTVL_LMP&version=3&market_run_id=RTM"
    lines = [("Check it", f"flexramp check {study}" + (f" --url {url}" if url else ""))]
    lines += [] if url else [("Serve it", f"flexramp serve --study {study}")]
    lines += [
        ("Console", f"{base}/"),
        ("Ramp prices", f"{own}/reports/ramp-prices?format=csv"),
        ("OASIS", f"{oasis}&grp_type=ALL&resultformat=6&{times}"),
        ("A key", "flexramp keys create --role operator"),
        ("With a key", f"{base}/cmri/v1/studies/{study}/ramp-awards?trade_date={day}"),
        ("", f"{base}/cmri/v1/studies/{study}/statements"),
        ("API", f"{base}/docs"),
    ]
    private = [] if published else ["  The study is not published, so every report needs a key."]
    return "\n".join(["Look further", *(f"  {what:12} {how}" for what, how in lines), *private])


def _pacific(moment: datetime) -> str:
    return f"{moment.astimezone(calendar.PACIFIC):%Y-%m-%d %H:%M}"


def _listed(title: str, header: list[str], lines: Iterable[Any], none: str) -> str:
    every = list(lines)
    if not every:
        return f"{title}\n  {none}"
    more = [f"  … and {len(every) - _MOST_ROWS} more"] if len(every) > _MOST_ROWS else []
    return "\n".join([table(title, header, every[:_MOST_ROWS]), *more])


def _days(plan: Plan) -> Iterator[dict[str, datetime]]:
    """Reports by node or resource are read a day at a time, since they can be very long."""
    start = plan.start
    while start < plan.end:
        end = min(calendar.day_end(calendar.trade_date(start)), plan.end)
        yield {"start": start, "end": end}
        start = end


def _runs(runs: list[Run]) -> Iterator[str]:
    lines = []
    for market in ("STUC", *_MARKETS):
        own = [run for run in runs if run.market == market]
        gaps = [100 * (run.gap or 0.0) for run in own if run.status == "solved"]
        lines.append([market, len(own), len(gaps), max(gaps, default=None)])
    yield table("Runs", ["market", "made", "solved", "largest gap, %"], lines)
    unsolved = [[r.market, _pacific(r.start), r.reason] for r in runs if r.status != "solved"]
    if unsolved:
        yield _listed("Runs that were not solved", ["market", "start", "why"], unsolved, "")


def _commitment(client: Client, plan: Plan) -> str:
    days = (client.cmri("schedules", market="RTPD", **day) for day in _days(plan))
    rows = pl.concat(day.select("resource", "start", "online") for day in days).sort("start")
    change = pl.col("online").cast(pl.Int8).diff()
    units = rows.group_by("resource").agg(starts=(change > 0).sum(), stops=(change < 0).sum())
    moved = units.filter(pl.col("starts") + pl.col("stops") > 0)
    if moved.is_empty():
        return "Commitment in RTPD\n  No unit started or stopped."
    line = [moved.height, moved["starts"].sum(), moved["stops"].sum()]
    return table("Commitment in RTPD", ["units that changed", "starts", "stops"], [line])


def _procurement(rows: pl.DataFrame) -> str:
    """A BAA procures by itself only in the intervals that it fails."""
    own = rows.filter(pl.col("passed").fill_null(False).not_(), pl.col("requirement") > 0)
    groups = own.group_by("market", "product", "area").agg(
        pl.len(), *(pl.mean(name) for name in ("requirement", "award", "surplus"))
    )
    ordered = groups.sort(
        pl.col("area") == "PASS_GROUP",
        "market",
        "product",
        "area",
        descending=[True, True, True, False],
    )
    header = ["market", "product", "area", "intervals", "required", "awarded", "surplus"]
    title = "Requirements and awards, mean MW (surplus is left unbought, on the demand curve)"
    return _listed(title, header, ordered.rows(), "None was procured.")


def _awards(client: Client, plan: Plan) -> str:
    parts, intervals = [], (plan.end - plan.start) / (15 * calendar.MINUTE)
    for day in _days(plan):
        rows = client.cmri("ramp-awards", market="RTPD", **day)
        for product in ("fru", "frd"):
            mw = pl.col(product)
            sums = {"mw": mw.sum(), "value": (mw * pl.col(f"{product}mp")).sum()}
            own = rows.filter(mw > 0).group_by("resource", "baa", "node").agg(**sums)
            parts.append(own.with_columns(product=pl.lit(product.upper())))
    totals = pl.concat(parts).group_by("product", "resource", "baa", "node").sum()
    ordered = totals.sort(
        "product", pl.col("mw").round(6), "resource", descending=[True, True, False]
    )
    largest = ordered.group_by("product", maintain_order=True).head(_LARGEST_AWARDS)
    lines = largest.select(
        pl.exclude("mw", "value"), pl.col("mw") / intervals, pl.col("value") / pl.col("mw")
    )
    header = ["product", "resource", "baa", "node", "mean MW", "mean $/MWh"]
    return _listed("The largest awards in RTPD", header, lines.rows(), "There are none.")


def _tests(rows: pl.DataFrame) -> str:
    """Each BAA's least margin in each test. Those that failed come first."""
    lines = []
    for (baa,), own in rows.sort("baa").group_by("baa", maintain_order=True):
        name = pl.concat_str("test", "direction", separator=" ", ignore_nulls=True)
        tests = own.group_by(name.alias("name")).agg(
            pl.min("margin"), pl.col("passed").not_().sum(), pl.len()
        )
        found = {test: rest for test, *rest in tests.rows()}
        counts = ((test, *found[test][1:]) for test in _TESTS if test in found)
        failed = ", ".join(f"{test} {count} of {of}" for test, count, of in counts if count)
        margins = (found.get(test, [None])[0] for test in _TESTS)
        lines.append([baa, *margins, failed or "none"])
    lines.sort(key=lambda line: line[-1] == "none")
    title = "Sufficiency tests at T-40, least margin in MW"
    return _listed(title, ["baa", *_TESTS, "failed"], lines, "There were none.")


def _prices(client: Client, plan: Plan) -> str:
    parts = []
    for day in _days(plan):
        for report, names in (("lmps", ["lmp"]), ("ramp-prices", ["frump", "frdmp"])):
            prices = client.report(report, node_type="pnode", **day)
            long = prices.unpivot(names, index=["market", "start"]).drop_nulls()
            value = pl.col("value")
            ranges = {"low": value.min(), "mean": value.mean(), "high": value.max()}
            parts.append(long.group_by("market", "variable", "start").agg(**ranges))
    spread = pl.col("high") - pl.col("low")
    ranges_by_price = (
        pl.concat(parts)
        .group_by("market", pl.col("variable").str.to_uppercase())
        .agg(
            pl.min("low"),
            pl.mean("mean"),
            pl.max("high"),
            pl.len(),
            differing=(spread > _SAME_PRICE).sum(),
            widest=spread.max(),
        )
        .sort("market", "variable", descending=True)
    )
    header = [
        "market",
        "price",
        "lowest",
        "mean",
        "highest",
        "intervals",
        "differ by node",
        "widest gap",
    ]
    return _listed("Nodal prices, $/MWh", header, ranges_by_price.rows(), "There are none.")


def _binding(rows: pl.DataFrame) -> str:
    keys = ("kind", "constraint", "scenario")
    limits = rows.filter(pl.col("kind") != "power_balance").group_by(keys)
    counts = (pl.col("start").filter(market=market).n_unique().alias(market) for market in _MARKETS)
    binding = limits.agg(*counts, pl.max("price"), pl.max("relaxed"))
    ordered = binding.sort(-pl.col("price"), *keys)
    header = [*keys, *(f"in {market}" for market in _MARKETS), "highest $/MWh", "most relaxed, MW"]
    return _listed("Limits that bound", header, ordered.rows(), "None did.")


def _money(summary: Summary) -> Iterator[str]:
    codes = ([code.charge_code, code.title, float(code.amount)] for code in summary.by_charge_code)
    title = "Settlement, $ (negative is paid to participants)"
    yield _listed(title, ["code", "", "amount"], codes, "Nothing was due.")
    participants = ([total.participant, float(total.amount)] for total in summary.by_participant)
    title = "Statements, $ (energy has no offset, so they need not add up to zero)"
    yield _listed(title, ["participant", "amount"], participants, "There are none.")
    pools = (
        [pool.pool, pool.product, pool.host_control_area, *map(float, amounts)]
        for pool in summary.by_pool
        if any(amounts := (pool.settled, pool.allocated, pool.net))
    )
    header = ["pool", "product", "area", "settled", "allocated", "net"]
    yield _listed("Pools, $", header, pools, "All are empty.")
