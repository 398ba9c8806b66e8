"""A trade date's or a month's settlement for a study, and each participant's statement of it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl

from flexramp.contracts.settlement import (
    Settlement,
    SettlementSettings,
    StatementHeader,
    StatementTotal,
    Totals,
)
from flexramp.errors import refuse
from flexramp.statements.lines import SCHEMA, pack
from flexramp_settlement import billing
from flexramp_settlement.calculation import (
    carried,
    evaluation,
    monthly_inputs,
    part_of_month,
    refuse_absent,
    unused,
)
from flexramp_settlement.codes.inputs import METER
from flexramp_settlement.derivation import derive
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.layout import SCHEMA as TABLE_SCHEMA
from flexramp_settlement.ownership import participants_in
from flexramp_settlement.received import Received
from flexramp_settlement.table import Part, Table, too_large


@dataclass(frozen=True)
class Settled:
    """One calculation, ready to be stored. Its version is not yet known."""

    summary: Settlement
    settings: SettlementSettings
    inputs: list[pl.DataFrame]
    #: For each input and setting, a text that changes when it does.
    digests: dict[str, str]
    carried: list[pl.DataFrame]
    lines: pl.DataFrame
    participants: set[str]

    def packed_inputs(self) -> bytes:
        return _packed(self.inputs)

    def packed_sums(self) -> bytes:
        return _packed(self.carried)

    def statements(self) -> Iterator[tuple[str, pl.DataFrame]]:
        """Every participant's lines, also where there are none."""
        idle = set(self.participants)
        for participant, lines in billing.by_participant(self.lines):
            idle.discard(participant)
            yield participant, lines
        yield from ((participant, pl.DataFrame(schema=SCHEMA)) for participant in sorted(idle))


def _packed(frames: list[pl.DataFrame]) -> bytes:
    empty = pl.DataFrame(schema=TABLE_SCHEMA)
    return pack(pl.concat([empty, *frames], how="diagonal", rechunk=False))


def settle_day(day: date, received: Received, settings: SettlementSettings) -> Settled:
    table, settings = derive(day, received, settings)
    has_runs = bool(received.runs)
    posted = set() if received.posted is None else set(received.posted["name"].unique())
    del received
    refuse(f"The data of {day}", too_large(table))
    part = table.day(day)
    if has_runs and METER.name not in part.given:
        # With no reading at all, each one is named as missing, and no charge code is left out.
        nothing = Part.of(part.timeline, {METER.name: pl.DataFrame(schema=TABLE_SCHEMA)})
        part = Part(part.timeline, part.given | nothing.given)
    run = evaluation(part, settings)
    run.complete(keep=[determinant.name for determinant in monthly_inputs(run)])
    sums = list(carried(run))
    refuse_absent([run], f"The data of {day}")
    idle = unused(posted, [run])
    lines = billing.lines_of([run])
    return _settled(run, table, lines, [*table.notices, *run.notices, *idle], sums, {})


def settle_month(
    first: date,
    days: Sequence[Settlement],
    sums: Sequence[pl.DataFrame],
    settings: SettlementSettings,
) -> Settled:
    """The month's own charge codes, and a line for each statement's total of each charge code."""
    table = Table().extend(sums)
    run = evaluation(table.month(first), settings)
    run.complete()
    daily = [
        {
            "participant": own.participant,
            "trade_date": day.trade_date,
            "charge_code": c,
            "amount": a,
        }
        for day in days
        for own in day.by_participant
        for c, a in own.charge_codes.items()
        if a
    ]
    lines = pl.concat([pl.DataFrame(daily, billing.LINES), billing.lines_of([run])])
    digests = {
        f"the settlement of {day.trade_date}": hashlib.sha256(
            day.model_dump_json().encode()
        ).hexdigest()
        for day in days
    }
    return _settled(
        run, table, lines, part_of_month(first, len(days)) + run.notices, [], digests, days
    )


def _settled(
    run: Evaluation,
    table: Table,
    lines: pl.DataFrame,
    notices: list[str],
    sums: list[pl.DataFrame],
    digests: dict[str, str],
    days: Sequence[Settlement] = (),
) -> Settled:
    codes = run.plan.codes
    own = lines.drop_nulls("name") if days else lines
    totals = billing.add_up([*days, billing.totals_of(own, (c.id for c in codes if c.bills))])
    versions = {id_: version for day in days for id_, version in day.charge_code_versions.items()}
    summary = Settlement(
        **dict(totals),
        span="month" if days else "day",
        trade_date=run.timeline.start,
        version=0,
        intervals=run.intervals + sum(day.intervals for day in days),
        charge_code_versions=versions | {code.id: code.version for code in codes},
        notices=list(dict.fromkeys(notices)),
    )
    if not days:
        digests = {name: given.digest() for name, given in run.given.items()}
    digests |= {name: str(value) for name, value in run.settings.model_dump(mode="json").items()}
    participants = participants_in(run.given.values())
    return Settled(summary, run.settings, table.frames(), digests, sums, lines, participants)


def header_of(
    summary: Settlement,
    participant: str,
    previous: StatementHeader | None,
    changed_inputs: list[str],
) -> StatementHeader:
    now = _by_code(summary, participant)
    before = {total.charge_code: total.amount for total in previous.totals} if previous else {}

    def change(new: Decimal, old: Decimal) -> Decimal | None:
        return new - old if previous else None

    totals = []
    for code in sorted(now.keys() | before.keys()):
        total = billing.charge(code, now.get(code, billing.ZERO))
        moved = change(total.amount, before.get(code, billing.ZERO))
        totals.append(StatementTotal(**dict(total), change=moved))
    amount = sum(now.values(), billing.ZERO)
    return StatementHeader(
        participant=participant,
        span=summary.span,
        trade_date=summary.trade_date,
        version=previous.version + 1 if previous else 1,
        settlement_version=summary.version,
        amount=amount,
        change=change(amount, sum(before.values(), billing.ZERO)),
        totals=totals,
        charge_code_versions=summary.charge_code_versions,
        changed_inputs=changed_inputs,
    )


def _by_code(totals: Totals, participant: str) -> dict[str, Decimal]:
    return next((t.charge_codes for t in totals.by_participant if t.participant == participant), {})


def changed(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return sorted({name for name, _ in old.items() ^ new.items()})
