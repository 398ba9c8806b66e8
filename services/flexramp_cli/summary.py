"""What an analyst wants to know of a simulation, read from its reports as any client could."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

import polars as pl

from flexramp import Client, calendar
from flexramp.contracts.comparison import Measures, Outcome
from flexramp.contracts.settlement import Summary
from flexramp.contracts.simulation import Plan
from flexramp_cli.output import table
from flexramp_simulation.report import rows

_MOST_ROWS = 8
_MARKETS = ("RTPD", "RTD")
_SAME_PRICE = 0.005


def text(client: Client, plan: Plan) -> str:
    outcome = Outcome.model_validate(
        client.request("GET", "/simulation/v1/studies/{study}/outcome")
    )
    span = {"start": plan.start, "end": plan.end}
    parts = [
        f"Study {client.study}: {_pacific(plan.start)} to {_pacific(plan.end)} Pacific",
        *_unsolved(client),
        _procurement(client.report("ramp-constraints", **span)),
        _failures(client.report("sufficiency-results", snapshot="T-40", **span)),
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
    lines = [] if url else [("Serve it", f"flexramp serve --study {study}")]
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
    most = 2 * _MOST_ROWS
    more = [f"  … and {len(every) - most} more"] if len(every) > most else []
    return "\n".join([table(title, header, every[:most]), *more])


def _unsolved(client: Client) -> Iterator[str]:
    runs = client.request("GET", "/market/v1/studies/{study}/runs", status="failed")["items"]
    if runs:
        lines = (
            [r["market"], _pacific(datetime.fromisoformat(r["start"])), r["reason"]] for r in runs
        )
        yield _listed("Runs that failed", ["market", "start", "why"], lines, "")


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
    return _listed("Requirements and awards, mean MW", header, ordered.rows(), "None was procured.")


def _failures(rows: pl.DataFrame) -> str:
    keys = ("baa", "test", "direction")
    tests = rows.group_by(keys).agg(pl.col("passed").not_().sum(), pl.len(), pl.min("margin"))
    header = [*keys, "failed", "of", "least margin, MW"]
    failed = tests.filter(pl.col("passed") > 0).sort(keys).rows()
    return _listed("Sufficiency tests failed at T-40", header, failed, "Every BAA passed them all.")


def _prices(client: Client, plan: Plan) -> str:
    """Read a day at a time, since a long study of a large grid has very many."""
    parts, start = [], plan.start
    while start < plan.end:
        end = min(calendar.day_end(calendar.trade_date(start)), plan.end)
        for report, names in (("lmps", ["lmp"]), ("ramp-prices", ["frump", "frdmp"])):
            prices = client.report(report, node_type="pnode", start=start, end=end)
            long = prices.unpivot(names, index=["market", "start"]).drop_nulls()
            value = pl.col("value")
            ranges = {"low": value.min(), "mean": value.mean(), "high": value.max()}
            parts.append(long.group_by("market", "variable", "start").agg(**ranges))
        start = end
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
    yield _listed("Statements, $", ["participant", "amount"], participants, "There are none.")
    pools = (
        [pool.pool, pool.product, pool.host_control_area, *map(float, amounts)]
        for pool in summary.by_pool
        if any(amounts := (pool.settled, pool.allocated, pool.net))
    )
    header = ["pool", "product", "area", "settled", "allocated", "net"]
    yield _listed("Pools, $", header, pools, "All are empty.")
