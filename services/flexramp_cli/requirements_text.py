"""Sufficiency tests, requirements and backtests as readable tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from flexramp import calendar
from flexramp.contracts.history import BaaHistoryReport, BacktestResult, Score
from flexramp.contracts.requirements import RunRequirements
from flexramp.contracts.sufficiency_result import (
    BaaResult,
    Remedy,
    SufficiencyResult,
    WhatIfResult,
)
from flexramp_cli.output import table

_QUARTERS = (":15", ":30", ":45", ":60")
_BALANCING = (
    "requirement_mw",
    "base_schedule_mw",
    "direction",
    "imbalance_mw",
    "imbalance_percent",
    "margin_mw",
)
_TESTS = ("capacity_under", "capacity_over", "ramp_up", "ramp_down")
_PARTS = ("bid_range_up", "bid_range_down", "ramp_capability_up", "ramp_capability_down")


def _words(name: str) -> str:
    return name.replace("_", " ")


def _verdict(passed: bool) -> str:
    return "pass" if passed else "FAIL"


def _sections(*tables: tuple[str, Sequence[str], Iterable[Sequence[object]]]) -> str:
    """Those that have rows."""
    listed = ((title, header, list(rows)) for title, header, rows in tables)
    return "\n\n".join(table(title, header, rows) for title, header, rows in listed if rows)


def _with_notices(text: str, notices: Iterable[str]) -> str:
    lines = "\n".join("".join(c if c.isprintable() else "?" for c in n) for n in notices)
    return f"{text}\n\n{lines}"


def _margins(baa: str, result: BaaResult) -> Iterator[list[object]]:
    for name in _TESTS:
        if test := getattr(result, name):
            failed = [q for q, passed in zip(_QUARTERS, test.passed, strict=True) if not passed]
            carried = list(compress(_QUARTERS, getattr(test, "failed_by_capacity", ())))
            verdict = " ".join([_verdict(not failed), *failed])
            verdict += f" (capacity failed {' '.join(carried)})" if carried else ""
            yield [baa, _words(name), *test.margin_mw, _QUARTERS[test.worst_interval - 1], verdict]


def sufficiency(result: SufficiencyResult) -> str:
    balancing = (
        [baa, *(getattr(b, name) for name in _BALANCING), _verdict(b.passed)]
        for baa, tests in result.baas.items()
        if (b := tests.balancing)
    )
    contributions = (
        [id_, _words(name), *part.mw, ", ".join(dict.fromkeys(part.capped_by))]
        for tests in result.baas.values()
        for id_, resource in (tests.resources or {}).items()
        for name in _PARTS
        if (part := getattr(resource, name))
    )
    return (
        _sections(
            (
                "Balancing test, MW",
                ["BAA", "forecast", "base", "direction", "imbalance", "%", "margin", "result"],
                balancing,
            ),
            (
                "Margins, MW (below zero fails)",
                ["BAA", "test", *_QUARTERS, "worst", "result"],
                (row for baa, tests in result.baas.items() for row in _margins(baa, tests)),
            ),
            ("Contributions, MW", ["resource", "to", *_QUARTERS, "capped by"], contributions),
        )
        or "No BAA has the fields of any test."
    )


def _remedy(remedy: Remedy) -> list[object]:
    if not remedy.possible:
        advice = f"none would pass: still {max(remedy.shortfall_mw):,.2f} MW short"
    else:
        advice = ", ".join(f"{id_} +{mw:,.2f}" for id_, mw in remedy.resources.items())
    return [remedy.baa, remedy.direction, remedy.extra_mw, advice or "none is needed"]


def what_if(result: WhatIfResult) -> str:
    parts = [sufficiency(result.before)]
    if result.after:
        parts = ["BEFORE", *parts, "AFTER THE CHANGES", sufficiency(result.after)]
    header = ["BAA", "direction", "MW", "widen"]
    parts.append(_sections(("Fewest extra MW of bid range", header, map(_remedy, result.remedies))))
    return _with_notices("\n\n".join(filter(None, parts)), result.notices)


def requirements(run: RunRequirements) -> str:
    starts = calendar.interval_starts(run.market, run.start, run.intervals)
    working: tuple[str, ...] = ("method", "demand", "solar", "wind", "mosaic", "raw", "bound")
    working += ("movement",) if run.design == "ramp-2015" else ()
    rows = (
        [line.product, line.area, f"{start.astimezone(calendar.PACIFIC):%H:%M}"]
        + [getattr(line.working, name)[t] for name in working]
        + [line.mw[t]]
        for line in run.requirements
        for t, start in enumerate(starts)
    )
    title = f"{run.market} requirements on {calendar.trade_date(run.start)}, MW (Pacific time)"
    header = ["product", "area", "start", *working, "requirement"]
    return _with_notices(table(title, header, rows), run.notices)


def _figures(score: Score) -> list[object]:
    coverage = [100 * score.coverage_up, 100 * score.coverage_down]
    return [*coverage, score.mean_up_mw, score.mean_down_mw, score.pinball_loss]


def _oddities(baa: BaaHistoryReport) -> str:
    return (
        f"{baa.id}: {baa.missing_intervals:,} missing 5-minute intervals, {baa.duplicates:,} "
        f"duplicates, {len(baa.clock_change_days)} clock changes, "
        f"{len(baa.capacity_changes)} capacity changes."
    )


def backtest(result: BacktestResult, by_hour: bool) -> str:
    header = ["covered up %", "covered down %", "mean up MW", "mean down MW", "pinball loss"]
    samples = next(iter(result.methods.values())).samples
    title = (
        f"{samples:,} {result.market} intervals, {result.first_date} to {result.last_date}; "
        f"window {result.window_days} days, lead {result.lead}"
    )
    hours = (
        [row.hour, method, *_figures(row)]
        for rows in zip(*(score.by_hour for score in result.methods.values()), strict=True)
        for method, row in zip(result.methods, rows, strict=True)
        if by_hour
    )
    text = _sections(
        (title, ["method", *header], ([m, *_figures(s)] for m, s in result.methods.items())),
        ("By hour ending, Pacific", ["hour", "method", *header], hours),
    )
    history = result.history
    return _with_notices(text, [*map(_oddities, history.baas), *history.notices, *result.notices])
