"""The settlement of a table of determinants: each of its trade dates, and then its months."""

from calendar import monthrange
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import chain
from typing import Any

import polars as pl

from flexramp.contracts.settlement import SettlementSettings, Span, Totals
from flexramp.errors import Fault, InputError, refuse
from flexramp.tabular import Reading
from flexramp.validation import validate
from flexramp_settlement import billing
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.layout import FURTHER, SCHEMA, long_table
from flexramp_settlement.engine.subscripts import Period
from flexramp_settlement.table import Part, Source, Table, read

Settings = SettlementSettings | Mapping[str, Any] | None


@dataclass
class Calculation:
    """The result of `settle`. Its tables are polars data frames with exact decimals."""

    _runs: list[Evaluation]
    _table: Table
    #: What a user should know of it: each fallback, and all that was left out or not used.
    notices: list[str]

    def _outputs(self) -> list[tuple[Evaluation, Determinant]]:
        return [(run, determinant) for run in self._runs for determinant in run.outputs()]

    @cached_property
    def determinants(self) -> pl.DataFrame:
        """Every output of the charge codes, in the order of calculation."""
        return long_table(run.rows(determinant) for run, determinant in self._outputs())

    @cached_property
    def inputs(self) -> pl.DataFrame:
        """The rows of the table that are no outputs."""
        outputs = {(run.timeline.start, d.name) for run, d in self._outputs()}
        frames = self._table.frames()
        return long_table(f for f in frames if (f["trade_date"][0], f["name"][0]) not in outputs)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """The statement lines of all participants, in cents."""
        return billing.lines_of(self._runs)

    @cached_property
    def totals(self) -> Totals:
        """The lines' sums by charge code, participant and pool."""
        billed = (code.id for run in self._runs for code in run.plan.codes if code.bills)
        return billing.totals_of(self.lines, billed)

    @property
    def charge_code_versions(self) -> dict[str, str]:
        """Where trade dates fall under different versions, those are joined by commas."""
        used: dict[str, dict[str, None]] = {}
        for code in (code for run in self._runs for code in run.plan.codes):
            used.setdefault(code.id, {})[code.version] = None
        return {id_: ", ".join(versions) for id_, versions in sorted(used.items())}


def size_of(result: Calculation) -> int:
    """The rows of its outputs."""
    return sum(run.determinant(d).values.count() for run, d in result._outputs())


def pieces_of(result: Calculation, *, with_inputs: bool) -> Iterator[pl.DataFrame]:
    """Its long table a determinant at a time, since a large day's has tens of millions of rows."""
    first = [result.inputs] if with_inputs else []
    used = [run.determinant(d).entities.frame for run, d in result._outputs()]
    further = [c for c in FURTHER if any(c in frame for frame in (*first, *used))]
    empty = pl.DataFrame(schema=dict(SCHEMA) | dict.fromkeys(further, pl.Categorical()))
    yield empty
    for rows in chain(first, (run.rows(d) for run, d in result._outputs())):
        yield pl.concat([empty, rows], how="diagonal")


def settle(
    table: Source | Sequence[Source],
    charge_codes: Sequence[str | int] | None = None,
    *,
    settings: Settings = None,
    table_options: Reading = None,
) -> Calculation:
    """Settle a long table of determinants: a file, its bytes, a data frame, or several of them.

    With no `charge_codes`, every daily code runs that the table has inputs for, and the monthly
    ones for each month that it covers in full.
    """
    if isinstance(charge_codes, str | int):
        charge_codes = [charge_codes]
    requested = [str(code) for code in charge_codes] if charge_codes else None
    catalogue().check(requested or ())
    chosen = settings_of(settings)
    return calculate(read(table, table_options), chosen, requested)


def settings_of(settings: Settings) -> SettlementSettings:
    return validate(SettlementSettings, settings or {}, "The settings")


def evaluation(
    part: Part, settings: SettlementSettings, requested: Sequence[str] | None = None
) -> Evaluation:
    """Of one trade date or month. Nothing is computed until it is asked for."""
    span: Span = "month" if Period.MONTH in part.timeline.slots else "day"
    plan = catalogue().plan(settings, part.timeline.start, span, part.given, requested)
    return Evaluation(plan, part.timeline, part.given)


def monthly_inputs(run: Evaluation) -> list[Determinant]:
    monthly = catalogue().in_force(run.settings, run.timeline.start, "month")
    return [determinant for code in monthly for determinant in code.inputs()]


def carried(run: Evaluation) -> Iterator[pl.DataFrame]:
    """The sums of a trade date that the monthly charge codes take."""
    for determinant in monthly_inputs(run):
        if (rows := run.rows(determinant)).height:
            yield rows.with_columns(file=pl.lit("the day's settlement", pl.Categorical))


def month_of(
    days: Collection[Evaluation],
    first: date,
    settings: SettlementSettings,
    requested: Sequence[str] | None = None,
) -> Evaluation:
    own = [run for run in days if run.timeline.start.replace(day=1) == first]
    sums = Table().extend(rows for run in own for rows in carried(run))
    run = evaluation(sums.month(first), settings, requested)
    run.notices += part_of_month(first, len(own))
    return run


def part_of_month(first: date, days: int) -> list[str]:
    whole = monthrange(first.year, first.month)[1]
    return [f"{first:%Y-%m} is allocated on {days} of its {whole} days."] * (days < whole)


def refuse_absent(runs: Collection[Evaluation], subject: str = "The table") -> None:
    absent = {run: faults for run in runs if (faults := run.faults())}
    causes = (fault for run in absent for fault in _prices_of_another_version(run))
    refuse(subject, chain(causes, *absent.values()))


def _prices_of_another_version(run: Evaluation) -> Iterator[Fault]:
    """Versions name their prices differently, so a table of another date seems to lack them."""

    def has_prices(code: ChargeCode) -> bool:
        return any(d.unit == "$/MWh" and d.name in run.given for d in code.inputs())

    for code in run.plan.codes:
        others = (
            c for c in catalogue().versions if c.id == code.id and c.selected_by(run.settings)
        )
        if not has_prices(code) and (other := next(filter(has_prices, others), None)):
            day = other.start or (code.start or date.max) - timedelta(days=1)
            yield Fault(
                f"charge code {code.id} on {run.timeline.start}",
                f"version {code.version} applies, but the table has the prices of version "
                f"{other.version}; to use that, give --rules-as-of {day} (the setting rules_as_of)",
            )


def calculate(
    table: Table, settings: SettlementSettings, requested: Sequence[str] | None = None
) -> Calculation:
    days = [evaluation(table.day(day), settings, requested) for day in table.days]
    monthly = {code.id for code in catalogue().versions if code.span == "month"}
    months = []
    for first in sorted({day.replace(day=1) for day in table.days}):
        count = sum(day.replace(day=1) == first for day in table.days)
        if monthly.intersection(requested) if requested else not part_of_month(first, count):
            months.append(month_of(days, first, settings, requested))
    runs = [*days, *months]
    for run in runs:
        run.complete()
    refuse_absent(runs)
    notices = [*table.notices, *(notice for run in runs for notice in run.notices)]
    if not any(run.plan.codes for run in runs):
        raise InputError("The table has nothing to settle.", (Fault("", n) for n in notices))
    notices += unused({name for day in table.rows.values() for name in day}, days)
    return Calculation(runs, table, list(dict.fromkeys(notices)))


def unused(names: set[str], days: Sequence[Evaluation]) -> Iterator[str]:
    """Notices of those given determinants that no result depends on."""
    replaced = names & {name for run in days for name in run.given if name in run.plan.formulas}
    used = {name for run in days for name in run.given if run.was_used(name)}
    if replaced:
        yield f"Computed anew, so the table's rows are not used: {', '.join(sorted(replaced))}."
    if idle := names - used - replaced:
        yield f"No charge code that ran uses {', '.join(sorted(idle))}."
