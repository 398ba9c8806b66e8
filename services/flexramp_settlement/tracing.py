"""The tree of formulas and values behind an amount, down to the inputs."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal

from flexramp import calendar
from flexramp.contracts.settlement import Trace, TraceQuery
from flexramp.errors import Fault, InputError, NotFoundError, did_you_mean, refuse, shown
from flexramp.tabular import Reading
from flexramp.validation import validate
from flexramp_settlement.calculation import (
    Settings,
    evaluation,
    month_of,
    refuse_absent,
    settings_of,
)
from flexramp_settlement.codes.cc7070_v6_0_1 import WITHHELD_IF_EXEMPT
from flexramp_settlement.codes.inputs import EXEMPT_PARTICIPANT
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.expressions import Cell, Determinant, Number
from flexramp_settlement.engine.grid import SHOWN_DECIMALS
from flexramp_settlement.engine.subscripts import LETTERS, Key, Period
from flexramp_settlement.table import Source, read

_MOST_NODES = 20_000
#: The rows behind a count are all alike.
_WIDTH_OF_A_COUNT = 3
_EXACT = Context(prec=40, rounding=ROUND_HALF_UP)


def trace(
    table: Source | Sequence[Source],
    name: str,
    *,
    settings: Settings = None,
    table_options: Reading = None,
    **where: Any,
) -> Trace:
    """Trace one value of the determinant `name` in a table, as `settle` would compute it.

    `where` has its `trade_date`, `hour`, `interval` and subscripts, as far as they are needed to
    tell it from the others, and optionally the tree's `depth` and `width`.
    """
    query = validate(TraceQuery, {"name": name, **where}, "The trace")
    determinant, chosen, rows = find(query.name), settings_of(settings), read(table, table_options)
    monthly = determinant.period == Period.MONTH
    dates = sorted({day.replace(day=1) if monthly else day for day in rows.days})
    day = date_of(query, determinant) or (dates[0] if len(dates) == 1 else None)
    if day is None or day not in dates:
        raise InputError(f"Give a trade date that the table has: {', '.join(map(str, dates))}.")
    days = [evaluation(rows.day(each), chosen) for each in (rows.days if monthly else [day])]
    run = month_of(days, day, chosen) if monthly else days[0]
    tree = trace_in(run, query)
    # The tree shows an absent price of its own as such; a sum over others' would hide theirs.
    if "resource" not in determinant.subscripts:
        refuse_absent(days)
    return tree


def find(name: str) -> Determinant:
    known = catalogue().determinants
    for determinant in known.values():
        if determinant.name.casefold() == name.casefold():
            return determinant
    raise InputError(f"{shown(name)} is not a known determinant{did_you_mean(name, known) or '.'}")


def date_of(query: TraceQuery, determinant: Determinant) -> date | None:
    day = query.trade_date
    return day.replace(day=1) if day and determinant.period == Period.MONTH else day


def plain(value: Decimal | None) -> Decimal | None:
    """To the decimals that results keep, with no trailing zeros."""
    if value is None:
        return None
    rounded = value.quantize(Decimal(10) ** -SHOWN_DECIMALS, context=_EXACT)
    return Decimal(f"{_EXACT.normalize(rounded):f}" if rounded else 0)


def coordinates(run: Evaluation, cell: Cell) -> dict[str, Any]:
    """The fields of contracts.settlement.Determinant."""
    day, hour, interval = run.timeline.slots[cell.expr.period][cell.slot]
    subscripts = {column: value for column, value in cell.key.items() if value}
    return {
        "name": cell.expr.text(),
        "trade_date": day,
        "hour": hour,
        "interval": interval,
        "subscripts": subscripts,
    }


def identity(cell: Cell) -> tuple[str, tuple[str, ...], int]:
    return cell.expr.text(), tuple(cell.key[c] for c in cell.expr.subscripts), cell.slot


def trace_in(run: Evaluation, query: TraceQuery, participant: str | None = None) -> Trace:
    """A `participant` sees its own rows, and of the others' only their pools' sums."""
    root = _locate(run, query, participant)
    return _Tracer(run, query, participant, root.key.get("baa")).node(root, 0)


def _time_faults(query: TraceQuery, determinant: Determinant, day: date) -> Iterator[Fault]:
    period = determinant.period
    hours = calendar.hours_in(day) if period >= Period.HOUR else 0
    for field, most in (("hour", hours), ("interval", period.per_hour * (period >= Period.FMM))):
        value = getattr(query, field)
        if not most and value is not None:
            yield Fault(field, f"should be left out, since {determinant.name} is {period.words}")
        elif value is not None and value > most:
            yield Fault(field, f"is {value}, which is out of range: 1 to {most}")


def _locate(run: Evaluation, query: TraceQuery, participant: str | None) -> Cell:
    """The one row that fits the query. A subscript that the determinant lacks is passed over."""
    determinant = find(query.name)
    refuse("The trace", _time_faults(query, determinant, run.timeline.start))
    wanted = {c: v for c in determinant.subscripts if (v := getattr(query, c)) is not None}
    grid, keys = run.determinant(determinant), list[tuple[Key, int]]()
    slots = [
        slot
        for slot, (_, hour, interval) in enumerate(run.timeline.slots[determinant.period])
        if query.hour in (None, hour) and query.interval in (None, interval)
    ]
    for position, key in enumerate(grid.entities.keys):
        is_open = participant is None or key.get("ba") == participant
        if is_open and wanted.items() <= key.items():
            keys += [(key, slot) for slot in slots if grid.present[position, slot]][:2]
    # A statement line names every subscript that it has, so it fits the row with no others.
    exact = [(key, slot) for key, slot in keys if sum(map(bool, key.values())) == len(wanted)]
    found = [Cell(determinant, *each) for each in exact or keys]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"Several rows of {determinant.name} fit. Give more of the time or the subscripts.",
            [Fault("", run.describe(cell)) for cell in found[:10]],
        )
    asked = query.model_dump(include={"hour", "interval", *LETTERS}, exclude_none=True)
    where = "".join(f", {column} {shown(value)}" for column, value in asked.items())
    why = run.plan.left_out if grid.is_empty else []
    why = [*why, *_exemptions(run, determinant, wanted, participant)]
    raise NotFoundError(
        " ".join([f"{determinant.name} has no row for {run.timeline.start}{where}.", *why])
    )


def _exemptions(
    run: Evaluation, determinant: Determinant, wanted: Key, participant: str | None
) -> Iterator[str]:
    """The guide calculates no settlement amount for an exempt participant, not even a zero."""
    if determinant.name in WITHHELD_IF_EXEMPT:
        flags = run.determinant(EXEMPT_PARTICIPANT)
        exempt = {flags.entities.keys[index]["ba"] for index in flags.values.eq(1).arg_true()}
        owners = {
            key["ba"]
            for given in run.given.values()
            if set(determinant.subscripts) <= set(given.entities.subscripts)
            for key in given.entities.keys
            if wanted.items() <= key.items() and participant in (None, key["ba"])
        }
        for ba in sorted(exempt & owners):
            yield f"It is not calculated for {shown(ba)}, whose {EXEMPT_PARTICIPANT.name} is 1."


class _Tracer:
    def __init__(
        self, run: Evaluation, query: TraceQuery, participant: str | None, baa: str | None
    ) -> None:
        self.run, self.query, self.participant, self.baa = run, query, participant, baa
        self.seen: set[object] = set()
        self.count = 0

    def node(self, cell: Cell, depth: int) -> Trace:
        run, expr = self.run, cell.expr
        value, self.count = plain(run.value(cell)), self.count + 1
        if not isinstance(expr, Determinant):
            about = {"value": value, "unit": "", "source": "the settlement settings"}
            if cell.key:
                return Trace(**coordinates(run, cell) | about)
            return Trace.model_validate(
                {"name": expr.text(), "trade_date": run.timeline.start} | about
            )
        known = coordinates(run, cell) | {"value": value, "unit": expr.unit}
        formula = run.plan.formulas.get(expr.name)
        if formula is None:
            source = "; ".join(filter(None, [expr.source, run.origin(cell)]))
            return Trace(**known, source=source or None)
        # An absent quantity is zero, and has nothing behind it; an absent price has a cause.
        uses, cut = self._uses(cell, depth) if value is not None or expr.required else ([], None)
        source = run.plan.source(expr.name)
        return Trace(**known, formula=formula.expr.text(), source=source, uses=uses, cut=cut)

    def _uses(
        self, cell: Cell, depth: int
    ) -> tuple[list[Trace], Literal["repeated", "limit", "confidential"] | None]:
        if identity(cell) in self.seen:
            return [], "repeated"
        if depth >= self.query.depth or self.count >= _MOST_NODES:
            return [], "limit"
        self.seen.add(identity(cell))
        used = self._distinct(cell)
        parts = [part for part in used.values() if self._may_see(part)]
        cut: Literal["limit", "confidential"] | None = None
        if self.participant is not None and "ba" not in cell.key and self._sums_others(cell):
            cut = "confidential"
        width = self.query.width
        if getattr(cell.expr, "unit", "") == "count":
            width = min(width, _WIDTH_OF_A_COUNT)
        if len(parts) > width:
            parts.sort(key=lambda part: -abs(self.run.value(part) or Decimal(0)))
            parts, cut = parts[:width], cut or "limit"
        return [self.node(part, depth + 1) for part in parts], cut

    def _distinct(self, cell: Cell) -> Mapping[object, Cell]:
        parts = (part for part in self.run.used_by(cell) if not isinstance(part.expr, Number))
        return {identity(part): part for part in parts}

    def _may_see(self, cell: Cell) -> bool:
        if self.participant is None:
            return True
        if "ba" in cell.key:
            return cell.key["ba"] == self.participant
        return cell.key.get("baa") in (None, self.baa)

    def _sums_others(self, cell: Cell) -> bool:
        """By its formula alone, so that it does not tell whether there are any others."""
        formula = self.run.plan.formulas[cell.expr.text()]
        return any("ba" in used.subscripts for used in formula.determinants())


def as_text(tree: Trace) -> str:
    """One value to a line, each under the formula that used it."""
    return "\n".join(_text(tree, None, "", ""))


_CUTS = {
    "repeated": "as above",
    "limit": "more rows; see --depth and --width",
    "confidential": "other participants' rows are not shown",
}


def _text(node: Trace, parent: Trace | None, first: str, indent: str) -> Iterator[str]:
    """What a node has in common with its parent is not said again."""
    own: dict[str, object] = {"hour": node.hour, "interval": node.interval, **node.subscripts}
    above = (
        {"hour": parent.hour, "interval": parent.interval, **parent.subscripts} if parent else {}
    )
    where = [f"{c} {shown(v)}" for c, v in own.items() if v is not None and above.get(c) != v]
    if parent is None or parent.trade_date != node.trade_date:
        where.insert(0, str(node.trade_date))
    value = "absent" if node.value is None else f"{node.value:f} {node.unit}".strip()
    place = f"  [{', '.join(where)}]" if where else ""
    origin = f"  ← {node.source}" if node.source and not node.formula else ""
    yield f"{first}{node.name} = {value}{place}{origin}{'  (as above)' * (node.cut == 'repeated')}"
    if node.formula and node.value is not None and node.cut != "repeated":
        yield f"{indent}{'│' if node.uses or node.cut else ' '} = {node.formula}  ({node.source})"
    more = node.cut not in (None, "repeated")
    for index, part in enumerate(node.uses, 1):
        is_last = index == len(node.uses) and not more
        branch, below = ("└─ ", "   ") if is_last else ("├─ ", "│  ")
        yield from _text(part, node, indent + branch, indent + below)
    if more and node.cut:
        yield f"{indent}└─ … {_CUTS[node.cut]}"
