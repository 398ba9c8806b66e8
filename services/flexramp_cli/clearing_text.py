"""A market run's result as tables for a person to read."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flexramp.calendar import PACIFIC, interval_starts
from flexramp.contracts.result import Result
from flexramp_cli.output import table

#: A title, a header and rows, the most telling first.
Section: TypeAlias = tuple[str, Sequence[str], Sequence[Sequence[object]]]
_ROWS = 20


def describe(result: Result, interval: int | None, everything: bool) -> str:
    """The whole run in brief, then one interval: by default the first that procures ramp."""
    procured = [t for t in range(result.intervals) if any(r.mw[t] for r in result.requirements)]
    t = interval - 1 if interval else next(iter(procured), 0)
    count = f"{result.intervals} interval{'s' * (result.intervals > 1)}"
    status = result.status.replace("_", " ") + f", gap {result.gap:.2%}" * (result.gap >= 5e-5)
    parts = [
        f"{result.market}, {count} from {result.start.astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}, "
        f"{result.design} design: {status}\n"
        f"Objective ${result.objective:,.2f}, cleared in {result.timing.clear_seconds:.3f} s"
    ]
    if result.intervals > 1:
        parts.append(table(*_horizon(result)))
        parts.append(f"Interval {t + 1} (--interval N shows another)")
    for title, header, rows in _interval(result, t):
        if rows:
            parts.append(_cut(title, header, rows, everything))
    if result.relaxations:
        parts.append(_cut(*_relaxations(result), everything))
    if result.notices:
        parts.append("\n".join(["Notices", *(f"  {notice}" for notice in result.notices)]))
    return "\n\n".join(parts)


def _cut(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], everything: bool
) -> str:
    if everything or len(rows) <= _ROWS:
        return table(title, header, rows)
    return f"{table(title, header, rows[:_ROWS])}\n  … and {len(rows) - _ROWS:,} more (--all)"


def _horizon(result: Result) -> Section:
    rows = []
    for t, start in enumerate(interval_starts(result.market, result.start, result.intervals)):
        row: list[object] = [t + 1, f"{start.astimezone(PACIFIC):%H:%M}"]
        baas = result.baas.values()
        row.append(sum(baa.demand[t] for baa in baas))
        row += [sum(baa.fru.awarded[t] for baa in baas), sum(baa.frd.awarded[t] for baa in baas)]
        for name in ("lmp", "frump", "frdmp"):
            prices = [p for n in result.nodes.values() if (p := getattr(n, name)[t]) is not None]
            row += [min(prices, default=None), max(prices, default=None)]
        rows.append(row)
    ranges = [end for name in ("LMP", "FRUMP", "FRDMP") for end in (name, "to")]
    return "The run (MW, $/MWh)", ["", "start", "demand", "FRU", "FRD", *ranges], rows


def _interval(result: Result, t: int) -> Iterator[Section]:
    yield (
        "BAAs (MW, $/MWh)",
        ["BAA", "demand", "net transfer", "energy price", "FRU price", "FRD price"],
        [
            [id_, b.demand[t], b.net_transfer[t], b.price[t], b.fru.price[t], b.frd.price[t]]
            for id_, b in result.baas.items()
        ],
    )
    yield (
        "Ramp requirements (MW, $/MWh)",
        ["product", "area", "required", "awarded", "surplus", "shadow price"],
        [
            [r.product, r.area, r.mw[t], r.awarded[t], r.surplus[t], r.shadow_price[t]]
            for r in result.requirements
            if r.members[t]
        ],
    )
    yield (
        "Ancillary services (MW, $/MWh)",
        ["region", "service", "required", "awarded", "shadow price"],
        [
            [id_, service, r.requirement[t], r.awarded[t], r.shadow_price[t]]
            for id_, services in result.reserve_regions.items()
            for service, r in services.items()
            if r.requirement[t] or r.awarded[t]
        ],
    )
    resources = list(result.resources.items())
    if len(resources) > _ROWS:
        resources.sort(key=lambda item: (-item[1].fru[t] - item[1].frd[t], -abs(item[1].energy[t])))
    yield (
        "Resources (MW, $/MWh)",
        ["resource", "energy", "FRU", "FRD", "LMP", "FRUMP", "FRDMP"],
        [
            [id_, r.energy[t], r.fru[t], r.frd[t], r.lmp[t], r.frump[t], r.frdmp[t]]
            for id_, r in resources
        ],
    )
    nodes = [*result.aggregates.items(), *result.interties.items(), *result.nodes.items()]
    if len(nodes) > _ROWS:
        nodes.sort(key=lambda item: -abs(item[1].congestion[t]))
    names = ["lmp", "energy", "congestion", "loss", "ghg", "frump", "frdmp"]
    names = [
        n for n in names if n not in ("loss", "ghg") or any(getattr(p, n)[t] for _, p in nodes)
    ]
    yield (
        "Prices ($/MWh)",
        ["location", *(n if n in ("energy", "congestion", "loss") else n.upper() for n in names)],
        [[id_, *(getattr(prices, name)[t] for name in names)] for id_, prices in nodes],
    )
    yield (
        "Binding constraints (MW, $/MWh)",
        ["kind", "id", "scenario", "contingency", "flow", "limit", "shadow price"],
        [
            [c.kind, c.id, c.scenario, c.contingency or "–", c.flow, c.limit, c.shadow_price]
            for c in sorted(result.constraints, key=lambda c: -c.shadow_price)
            if c.interval == t + 1
        ],
    )
    yield (
        "Market power tests",
        ["constraint", "scenario", "RSI", "competitive", "pivotal"],
        [
            [a.id, a.scenario, a.residual_supply_index, a.competitive, ", ".join(a.pivotal)]
            for a in result.assessments
            if a.interval == t + 1
        ],
    )


def _relaxations(result: Result) -> Section:
    return (
        "Relaxed in the whole run (MW, $/MWh)",
        ["constraint", "id", "interval", "scenario", "contingency", "amount", "penalty"],
        [
            [r.constraint, r.id, r.interval, r.scenario, r.contingency or "–", r.mw, r.penalty]
            for r in sorted(result.relaxations, key=lambda r: -r.mw)
        ],
    )
