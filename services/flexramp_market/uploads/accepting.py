"""Every fault of a submission at once: in its items, and against the master file."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError

from flexramp.contracts.market_inputs import (
    OPEN_END,
    SUBJECT_FIELDS,
    Bid,
    Forecast,
    InputKind,
    Period,
    Subject,
)
from flexramp.documents import parse_json
from flexramp.errors import Fault, did_you_mean, refuse, shown
from flexramp.tabular import TableOptions
from flexramp.validation import faults as faults_of
from flexramp_market.rolling.inputs import ITEM_MODELS
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.series import at
from flexramp_market.uploads.tables import Place, read_items

#: A field of an item, the subject that it is about, and what is wrong.
Finding: TypeAlias = tuple[str, Subject, str]

_SUBJECT = "The request"
_HINTS = 20
_NOUNS = {"baa": "BAA", "hvdc_link": "link", "region": "reserve region"}
_FORECAST_SERIES = {"baa": "demand", "resource": "resources"}


def accept(
    kind: InputKind,
    document: type[BaseModel],
    data: bytes,
    table: TableOptions | None,
    master_at: Callable[[datetime], Master],
    participant: str | None,
) -> list[Period | Forecast]:
    """The items in `data`, which is a table, or with no options for that, the JSON `document`."""
    faults: list[Fault] = []
    place: Place = _json_place
    if table is None:
        raw = _from_json(document, data, faults)
    else:
        known = master_at(OPEN_END).subjects_of(participant)
        raw, place = read_items(kind, data, table, known, faults)
    checker = _Checker(cache(master_at), participant)
    items, seen = [], dict[object, int]()
    for index, fields in enumerate(raw):
        try:
            item = ITEM_MODELS[kind].model_validate(fields)
        except ValidationError as error:
            found = faults_of(ITEM_MODELS[kind], fields, error.errors(include_url=False))
            faults += [Fault(place(index, fault.place, None), fault.message) for fault in found]
            faults += [Fault(place(index, f, s), why) for f, s, why in checker.salvaged(fields)]
            continue
        items.append(item)
        faults += [Fault(place(index, f, s), why) for f, s, why in checker.check(item)]
        times = item.start, item.until, item.issued_at, getattr(item, "minutes", None)
        for subject in item.subjects:
            if (earlier := seen.setdefault((subject, times), index)) != index:
                why = f"repeats {shown(subject[1])} and the times of {place(earlier, '', subject)}"
                faults.append(Fault(place(index, "", subject), why))
    refuse(_SUBJECT, faults)
    return items


def _from_json(document: type[BaseModel], data: bytes, faults: list[Fault]) -> list[Any]:
    """The items, unchecked. The faults of the document around them are added to `faults`."""
    content = parse_json(data, _SUBJECT)
    items = content.get("items") if isinstance(content, dict) else None
    if not isinstance(items, list) or not items:
        items = []
    elif len(content) == 1:
        return items
    try:
        document.model_validate(content)
    except ValidationError as error:
        around = [e for e in error.errors(include_url=False) if len(e["loc"]) < 2]
        faults += faults_of(document, content, around)
    return items


def _json_place(index: int, field: str, subject: Subject | None) -> str:
    return f"items[{index}]" + (f".{field}" if field else "")


class _Checker:
    def __init__(self, master_at: Callable[[datetime], Master], participant: str | None) -> None:
        self._master_at, self._participant = master_at, participant
        self._allowed: dict[int, set[Subject]] = {}
        self._hints = _HINTS

    def check(self, item: Period | Forecast) -> Iterator[Finding]:
        master = self._master_at(item.start)
        for subject in item.subjects:
            why = self._unknown(master, subject)
            if isinstance(item, Forecast):
                if why := why or _without_load(item, subject, master):
                    yield f"{_FORECAST_SERIES[subject[0]]}[{shown(subject[1])}]", subject, why
            elif why:
                yield subject[0], subject, why
            elif isinstance(item, Bid):
                yield from _outside_range(item, subject, master)

    def salvaged(self, fields: object) -> Iterator[Finding]:
        """The unknown subjects of an item that has other faults too."""
        if not isinstance(fields, Mapping):
            return
        newest = self._master_at(OPEN_END)
        for field in SUBJECT_FIELDS:
            id_ = fields.get(field)
            if id_ and isinstance(id_, str) and (why := self._unknown(newest, (field, id_))):
                yield field, (field, id_), why

    def _unknown(self, master: Master, subject: Subject) -> str | None:
        """Another's resource gets the same words as one that does not exist."""
        if master.version not in self._allowed:
            self._allowed[master.version] = master.subjects_of(self._participant)
        if subject in (allowed := self._allowed[master.version]):
            return None
        field, id_ = subject
        self._hints -= 1
        hint = ""
        if self._hints >= 0:
            hint = did_you_mean(id_, sorted(known for sort, known in allowed if sort == field))
        whose = "of yours " if self._participant else ""
        return f"{shown(id_)} is not a {_NOUNS.get(field, field)} {whose}in the master file{hint}"


def _without_load(forecast: Forecast, subject: Subject, master: Master) -> str | None:
    field, id_ = subject
    if field == "baa" and id_ not in master.load_shares and any(forecast.demand[id_]):
        return "has no node to be at; give this BAA's nodes a load_share"
    return None


def _outside_range(bid: Bid, subject: Subject, master: Master) -> Iterator[Finding]:
    resource = master.file.resources[master.forecast_rows[subject] - len(master.baa_ids)]
    low, high = at(resource.min_mw, 0), at(resource.max_mw, 0)
    for field in ("min_mw", "self_schedule"):
        if (mw := getattr(bid, field)) is not None and mw > high:
            yield field, subject, f"is above the master file's max_mw: {mw:g} against {high:g}"
    if (mw := bid.max_mw) is not None and mw < low:
        yield "max_mw", subject, f"is below the master file's min_mw: {mw:g} against {low:g}"
