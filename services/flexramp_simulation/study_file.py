"""The study file: a system, the hours to play, and the variants to compare, in TOML."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field

from flexramp import calendar
from flexramp.calendar import HOUR
from flexramp.contracts.base import Checked, Finding, Instant, StudyId, duplicates
from flexramp.contracts.comparison import VariantName
from flexramp.contracts.simulation import MOST_DAYS, Conditions, Plan, Simulation
from flexramp.contracts.system import ImportOptions, System
from flexramp.documents import read_bytes
from flexramp.errors import Fault, InputError, refuse
from flexramp.tabular import TableOptions
from flexramp.validation import validate
from flexramp_simulation import variants
from flexramp_simulation.importers import read_system
from flexramp_simulation.inputs import changes
from flexramp_simulation.inputs.actuals import trimmed

RTS_GMLC = "rts-gmlc"
#: With no dates, a study plays the climb to the evening peak of a summer day.
_USUAL_START, _USUAL_HOURS = datetime(2020, 7, 15, 16, tzinfo=calendar.PACIFIC), 3
_LENGTHS = ("end", "days", "hours")
_LONGEST_ID = 64


def _midnight(value: object) -> object:
    """A date stands for the start of that trade date."""
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    return value


Moment = Annotated[Instant, BeforeValidator(_midnight)]


class Variant(Conditions):
    """What it gives replaces the study's own; its events and batteries are added to them."""

    name: VariantName
    description: str = Field("", max_length=2000)


def _one_length(file: "StudyFile") -> Iterator[Finding]:
    for name in [name for name in _LENGTHS if getattr(file, name) is not None][1:]:
        yield (name,), f"give only one of {', '.join(_LENGTHS)}"


def _named_once(file: "StudyFile") -> Iterator[Finding]:
    return duplicates("variants", (variant.name for variant in file.variants), "name")


class StudyFile(Conditions, Checked):
    system: str
    """`rts-gmlc`, or anything that `flexramp import` reads, relative to the file."""
    study: StudyId
    description: str = Field("", max_length=2000)
    published: bool = False
    start: Moment | None = None
    end: Moment | None = None
    days: Annotated[int, Field(ge=1, le=MOST_DAYS)] | None = None
    hours: Annotated[int, Field(ge=1, le=24 * MOST_DAYS)] | None = None
    import_: ImportOptions = Field(default_factory=ImportOptions, alias="import")
    table: TableOptions = Field(default_factory=TableOptions)
    variants: Annotated[list[Variant], Field(max_length=12)] = []

    checks = (_one_length, _named_once)


@dataclass(frozen=True)
class Study:
    """A study file with its system read."""

    file: StudyFile
    system: System

    @classmethod
    def load(cls, source: str, overrides: Mapping[str, Any]) -> Self:
        """`source` is a study file or a system. `overrides` are fields of a study file."""
        path = Path(source)
        is_file = path.suffix.lower() == ".toml"
        given = _read(path) if is_file else {"system": source}
        if any(name in overrides for name in _LENGTHS):
            given = {name: value for name, value in given.items() if name not in _LENGTHS}
        if "variants" in overrides:
            given.pop("variants", None)
        document = _merged({"study": _id_from(path)}, _merged(given, overrides))
        if isinstance(document.get("variants"), list):
            document["variants"] = variants.spelt_out(document["variants"])
        file = validate(StudyFile, document, source if is_file else "The command")
        relative = is_file and file.system != RTS_GMLC
        system = path.parent / Path(file.system).expanduser() if relative else file.system
        return cls(file, read_system(system, file.import_, file.table))

    def simulation(self, variant: Variant | None = None) -> Simulation:
        fields = set(Conditions.model_fields)
        conditions = self.file.model_dump(include=fields, exclude_unset=True)
        if variant:
            conditions = _merged(conditions, variant.model_dump(include=fields, exclude_unset=True))
        start, end = self._hours()
        subject = f"The variant {variant.name!r}" if variant else "The study"
        plan = validate(Plan, {**conditions, "start": start, "end": end}, subject)
        refuse(subject, changes.faults(self.system, plan))
        return Simulation(plan=plan, system=trimmed(self.system, plan))

    def compared(self) -> list[Variant]:
        """The file's variants, or the usual ones. One alone is set against the study as it is."""
        own = self.file.variants
        short = variants.USUAL if not own else ["base"] * (len(own) == 1 and own[0].name != "base")
        return [*map(Variant.model_validate, variants.spelt_out(short)), *own]

    def id_of(self, variant: Variant) -> str:
        study = f"{self.file.study}.{variant.name}"
        if len(study) > _LONGEST_ID:
            why = f"with the variant's name it makes {study!r}, over {_LONGEST_ID} characters"
            refuse("The study", [Fault("study", why)])
        return study

    def _hours(self) -> tuple[datetime, datetime]:
        file, span = self.file, self.system.span
        start = file.start or self._usual_start()
        if file.end:
            return start, file.end
        if file.days or file.hours or file.start:
            # Days are counted on the Pacific clock, so that they may have 23 or 25 hours.
            later = start.astimezone(calendar.PACIFIC) + timedelta(days=file.days or 1)
            return start, start + file.hours * HOUR if file.hours else calendar.floor(later, 60)
        end = start + _USUAL_HOURS * HOUR
        return start, min(end, calendar.floor(span[1], 60)) if span else end

    def _usual_start(self) -> datetime:
        span, usual = self.system.span, calendar.to_utc(_USUAL_START)
        if span is None or span[0] <= usual <= span[1] - _USUAL_HOURS * HOUR:
            return usual
        first = calendar.floor(span[0] + HOUR - timedelta(microseconds=1), 60)
        days = timedelta(days=self.file.history_days)
        length = (self.file.hours or 24 * (self.file.days or 1)) * HOUR
        return max(first, min(first + days, calendar.floor(span[1], 60) - length))


def _read(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    try:
        # JSON's rule tells UTF-8 from UTF-16, with or without a mark, in TOML too.
        return tomllib.loads(data.decode(json.detect_encoding(data)))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 at byte {error.start}; save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _id_from(path: Path) -> str:
    stem = path.resolve().name.partition(".")[0].removeprefix("pglib_opf_")
    return re.sub(r"[^A-Za-z0-9_-]+", "-", stem).strip("_-")[:40] or "study"


def _merged(under: Mapping[str, Any], over: Mapping[str, Any], within: str = "") -> dict[str, Any]:
    merged = dict(under)
    for name, value in over.items():
        old = merged.get(name)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            merged[name] = _merged(old, value, name)
        elif within in ("events", "changes") and isinstance(old, list):
            merged[name] = [*old, *value]
        else:
            merged[name] = value
    return merged
