"""From amounts to statement lines in cents, and their totals."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np
import polars as pl

from flexramp.contracts.settlement import ChargeTotal, ParticipantTotal, PoolTotal, Totals
from flexramp.statements.lines import CENTS, SCHEMA
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.charge_code import Bill
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.grid import cents
from flexramp_settlement.engine.subscripts import PASS_GROUP, Key

#: A statement's lines with their participant, and each text held once.
LINES = pl.Schema(
    {
        "participant": pl.Categorical(),
        **{name: pl.Categorical() if kind == pl.String else kind for name, kind in SCHEMA.items()},
    }
)
ZERO = Decimal("0.00")
_OWN_COLUMNS = {"participant": "ba"} | {c: c for c in ("resource", "baa", "host_control_area")}


def _bills(run: Evaluation) -> list[tuple[str, Bill]]:
    found = [(code.id, bill) for code in run.plan.codes for bill in code.bills]
    return sorted(found, key=lambda item: (item[0], item[1].determinant.name))


def lines_of(runs: Iterable[Evaluation]) -> pl.DataFrame:
    """Every line that is not $0.00, by date, charge code, subscripts and time."""
    parts = [_lines(run, code, bill) for run in runs for code, bill in _bills(run)]
    return pl.concat([pl.DataFrame(schema=LINES), *parts], rechunk=False)


def _detail(key: Key) -> str | None:
    others = (
        f"{c}={value}" for c, value in key.items() if value and c not in _OWN_COLUMNS.values()
    )
    return "; ".join(others) or None


def _lines(run: Evaluation, code: str, bill: Bill) -> pl.DataFrame:
    grid = run.determinant(bill.determinant)
    amounts = pl.select(cents(pl.lit(grid.values))).to_series()
    cells = amounts.ne(0).arg_true()
    keys = grid.entities.keys
    texts = {name: [key.get(column) for key in keys] for name, column in _OWN_COLUMNS.items()}
    texts["detail"] = [_detail(key) for key in keys]
    lines = pl.DataFrame(
        [
            *pl.DataFrame(texts, dict.fromkeys(texts, pl.Categorical))[cells // grid.size],
            *run.timeline.frame(grid.period)[cells % grid.size],
            amounts.gather(cells).cast(CENTS).alias("amount"),
        ]
    )
    if bill.host and not (flags := run.determinant(bill.host)).is_empty:
        passed = flags.spread(grid.entities, grid.size).gather(cells).eq(1)
        host = pl.when(passed).then(pl.lit(PASS_GROUP, pl.Categorical)).otherwise("baa")
        lines = lines.with_columns(host_control_area=host)
    fixed = {"charge_code": code, "name": bill.determinant.name, "product": bill.product}
    labels = (pl.lit(text, pl.Categorical).alias(name) for name, text in fixed.items())
    return lines.with_columns(labels).select(LINES.names())


def by_participant(lines: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each participant's lines as its statement has them: by time, then as they came."""
    lines = lines.rechunk()
    owners = lines["participant"].to_physical().to_numpy()
    order = np.argsort(owners, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
        if len(rows):
            own = lines[rows].sort("trade_date", "hour", "interval", maintain_order=True)
            yield own["participant"][0], own.drop("participant").cast(SCHEMA)


def totals_of(lines: pl.DataFrame, codes: Iterable[str]) -> Totals:
    """`codes` are listed even when they come to nothing."""
    bills = {b.determinant.name: b for code in catalogue().versions for b in code.bills}
    host = pl.coalesce("host_control_area", "baa")
    sums = lines.group_by("participant", "charge_code", "name", host).agg(pl.col("amount").sum())
    parts = [
        Totals(by_charge_code=[charge(code, ZERO) for code in codes], by_participant=[], by_pool=[])
    ]
    for participant, code, name, area, amount in sums.iter_rows():
        pools = []
        if (bill := bills.get(name)) and bill.pool:
            pool = PoolTotal(
                pool=bill.pool,
                product=bill.product,
                host_control_area=area if bill.product else PASS_GROUP,
                settled=ZERO if bill.allocates else amount,
                allocated=amount if bill.allocates else ZERO,
                net=amount,
            )
            pools.append(pool)
        own = ParticipantTotal(participant=participant, amount=amount, charge_codes={code: amount})
        parts.append(
            Totals(by_charge_code=[charge(code, amount)], by_participant=[own], by_pool=pools)
        )
    return add_up(parts)


def charge(code: str, amount: Decimal) -> ChargeTotal:
    return ChargeTotal(charge_code=code, title=catalogue().title(code), amount=amount)


def add_up(parts: Iterable[Totals]) -> Totals:
    codes: dict[str, Decimal] = {}
    participants: dict[str, dict[str, Decimal]] = {}
    pools: dict[tuple[str, str, str], PoolTotal] = {}
    for part in parts:
        for total in part.by_charge_code:
            codes[total.charge_code] = codes.get(total.charge_code, ZERO) + total.amount
        for own in part.by_participant:
            amounts = participants.setdefault(own.participant, {})
            amounts |= {c: amounts.get(c, ZERO) + value for c, value in own.charge_codes.items()}
        for pool in part.by_pool:
            key = (pool.pool, pool.product or "", pool.host_control_area)
            if before := pools.get(key):
                fields = ("settled", "allocated", "net")
                pool = pool.model_copy(
                    update={f: getattr(pool, f) + getattr(before, f) for f in fields}
                )
            pools[key] = pool
    return Totals(
        by_charge_code=[charge(*item) for item in sorted(codes.items())],
        by_participant=[
            ParticipantTotal(
                participant=name,
                amount=sum(own.values(), ZERO),
                charge_codes=dict(sorted(own.items())),
            )
            for name, own in sorted(participants.items())
        ],
        by_pool=[pool for _, pool in sorted(pools.items())],
    )
