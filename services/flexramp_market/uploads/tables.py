"""The inputs as tables: their columns, and how rows become items."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from datetime import datetime
from itertools import pairwise
from typing import Any, TypeAlias

from flexramp import calendar, tabular
from flexramp.contracts.base import LARGEST
from flexramp.contracts.market_inputs import SUBJECT_FIELDS, InputKind, Subject
from flexramp.contracts.resource import RESERVES
from flexramp.errors import Fault, shown
from flexramp.tabular import Column, TableOptions

Fields: TypeAlias = dict[str, Any]
#: The place of an item's field in a request: from its index, the field, and its subject if known.
Place: TypeAlias = Callable[[int, str, Subject | None], str]


def _numbers(*names: str) -> list[Column]:
    return [Column(name, "number", required=False) for name in names]


def _one_of(*names: str) -> list[Column]:
    return [Column(name, required=len(names) == 1) for name in names]


_ISSUED = Column("issued_at", "instant", required=False)
_START = Column("start", "instant", aliases=("time", "interval_start", "start_time"))
_PERIOD = [_START, Column("end", "instant", required=False, aliases=("end_time",)), _ISSUED]
_EQUIPMENT = _one_of("resource", "branch", "hvdc_link", "transfer")
_OFFERS = (*RESERVES, "ghg")

COLUMNS: dict[InputKind, list[Column]] = {
    "bids": [
        *_one_of("resource"),
        *_PERIOD,
        *_numbers("mw", "price", "min_mw", "max_mw", "self_schedule"),
        Column("online", "flag", required=False),
        *_numbers(*(f"{offer}_{part}" for offer in _OFFERS for part in ("mw", "price"))),
    ],
    "base-schedules": [
        *_one_of("resource", "transfer"),
        *_PERIOD,
        Column("mw", "number"),
        *_numbers(*RESERVES),
    ],
    "forecasts": [
        *_one_of("baa", "resource"),
        _START,
        _ISSUED,
        Column("minutes", "integer", required=False),
        Column("mw", "number", minimum=-LARGEST, maximum=LARGEST),
    ],
    "outages": [*_EQUIPMENT, *_PERIOD, Column("in_service", "flag", required=False)],
    "derates": [*_EQUIPMENT, *_PERIOD, *_numbers("max_mw", "min_mw", "ramp_rate")],
    "manual-dispatches": [*_one_of("resource"), *_PERIOD, Column("mw", "number", blank=True)],
    "reserve-requirements": [*_one_of("region"), *_PERIOD, *_numbers(*RESERVES)],
    "contingency-periods": [*_one_of("baa"), *_PERIOD, Column("active", "flag", required=False)],
}


def read_items(
    kind: InputKind, data: bytes, options: TableOptions, known: Set[Subject], faults: list[Fault]
) -> tuple[list[Fields], Place]:
    """The items of a table, unchecked. The faults of how its rows fit together go to `faults`."""
    table = tabular.read_table(data, "The request", COLUMNS[kind], options)
    if table.is_empty():
        faults.append(Fault("", "The table has no rows."))
    items = [
        {name: value for name, value in row.items() if value is not None}
        for row in table.iter_rows(named=True)
    ]
    _respell(items, known)
    subject_rows: list[dict[Subject, int]] = []
    if kind == "bids":
        items = _bids(items, faults)
    elif kind == "forecasts":
        items = _forecasts(items, faults, subject_rows)
    for item in items:
        if kind == "manual-dispatches":
            item.setdefault("mw", None)
        if kind == "base-schedules":
            item["reserves"] = {name: item.pop(name) for name in RESERVES if name in item}
    lines = [item.pop("row") for item in items]

    def place(index: int, field: str, subject: Subject | None) -> str:
        if subject_rows and subject:
            return f"row {subject_rows[index][subject]}, {subject[0]}"
        return f"row {lines[index]}" + (f", {field}" if field else "")

    return items, place


def _respell(rows: Iterable[Fields], known: Set[Subject]) -> None:
    """An id in another letter case or Unicode form is the master file's, if just one matches."""

    def plain(id_: str) -> str:
        return unicodedata.normalize("NFKC", id_).casefold()

    spellings = defaultdict(list)
    for field, id_ in known:
        spellings[field, plain(id_)].append(id_)
    for row in rows:
        for field in row.keys() & SUBJECT_FIELDS:
            if len(matches := spellings.get((field, plain(row[field])), [])) == 1:
                row[field] = matches[0]


def _grouped(rows: Iterable[Fields], *names: str) -> Iterable[list[Fields]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(name) for name in names)].append(row)
    return groups.values()


def _bids(rows: Sequence[Fields], faults: list[Fault]) -> list[Fields]:
    """The rows of one resource and time are the steps of one bid, in any order."""
    bids = []
    for group in _grouped(rows, "resource", "start", "end", "issued_at"):
        bid: Fields = {"row": group[0]["row"]}
        steps: dict[float, Fields] = {}
        for row in group:
            place = f"row {row.pop('row')}"
            step: Fields = {name: row.pop(name) for name in ("mw", "price") if name in row}
            if len(step) == 1:
                faults.append(Fault(place, "has one of mw and price; a step needs both"))
            elif step and steps.setdefault(step["mw"], step) is not step:
                faults.append(Fault(f"{place}, mw", f"repeats this bid's step to {step['mw']:g}"))
            for name, value in row.items():
                if bid.setdefault(name, value) != value:
                    why = f"is {shown(value)}, but {shown(bid[name])} in another row of this bid"
                    faults.append(Fault(f"{place}, {name}", why))
        if steps:
            bid["bid"] = [steps[mw] for mw in sorted(steps)]
        for name in _OFFERS:
            offer = {p: bid.pop(f"{name}_{p}") for p in ("mw", "price") if f"{name}_{p}" in bid}
            if offer and name == "ghg":
                bid["ghg_bid"] = offer
            elif offer:
                bid.setdefault("reserve_bids", {})[name] = offer
        bids.append(bid)
    return bids


def _forecasts(
    rows: Sequence[Fields], faults: list[Fault], subject_rows: list[dict[Subject, int]]
) -> list[Fields]:
    """Each unbroken series of rows joins the issue that covers the same intervals."""
    issues: dict[tuple[object, ...], tuple[Fields, dict[Subject, int]]] = {}
    for group in _grouped(rows, "baa", "resource", "issued_at", "minutes"):
        group.sort(key=lambda row: row["start"])
        head = group[0]
        if ("baa" in head) == ("resource" in head):
            why = "must name exactly one of baa, resource"
            faults += [Fault(f"row {row['row']}", why) for row in group]
            continue
        field, name = ("baa", "demand") if "baa" in head else ("resource", "resources")
        minutes = head["minutes"] if "minutes" in head else _spacing([r["start"] for r in group])
        if minutes not in (5, 15, 60):
            why = (
                "is needed, as the times of this series do not settle it"
                if minutes is None
                else f"is {minutes}"
            )
            faults.append(Fault(f"row {head['row']}, minutes", f"{why}; give 5, 15 or 60"))
            continue
        for series in _unbroken(group, minutes, faults):
            start, line = series[0]["start"], series[0]["row"]
            times = {"issued_at": head.get("issued_at"), "start": start, "minutes": minutes}
            new: Fields = {"row": line, "demand": {}, "resources": {}, **times}
            issue, lines = issues.setdefault((*times.values(), len(series)), (new, {}))
            issue[name][head[field]] = [row["mw"] for row in series]
            lines[field, head[field]] = line
    subject_rows += [lines for _, lines in issues.values()]
    return [issue for issue, _ in issues.values()]


def _spacing(starts: Sequence[datetime]) -> int | None:
    """The interval length of a series in order; None for a lone time that could start any."""
    gaps = [(b - a) // calendar.MINUTE for a, b in pairwise(starts) if a != b]
    if gaps and min(gaps) in (5, 15, 60):
        return min(gaps)
    return 5 if any(start.minute % 15 for start in starts) else None


def _unbroken(rows: Sequence[Fields], minutes: int, faults: list[Fault]) -> list[list[Fields]]:
    found: list[list[Fields]] = []
    for row in rows:
        last, place = found[-1][-1] if found else None, f"row {row['row']}"
        if "resource" in row and row["mw"] < 0:
            faults.append(Fault(f"{place}, mw", f"must not be negative, but is {row['mw']:g}"))
        elif last and last["start"] == row["start"]:
            faults.append(Fault(place, f"repeats the series and time of row {last['row']}"))
        elif last and last["start"] + minutes * calendar.MINUTE == row["start"]:
            found[-1].append(row)
        else:
            found.append([row])
    return found
