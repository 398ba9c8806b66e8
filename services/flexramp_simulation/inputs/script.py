"""Everything that a simulation posts, hour by hour. It is the same each time that it is made."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, TypeAlias

import numpy as np

from flexramp.calendar import HOUR, MINUTE, SNAPSHOT_LEAD
from flexramp.contracts.market import MasterFile
from flexramp.contracts.requirements import RequirementsSettings
from flexramp.contracts.resource import RESERVES
from flexramp.contracts.simulation import Plan
from flexramp.contracts.system import System
from flexramp_simulation.inputs import changes
from flexramp_simulation.inputs.actuals import actuals_of, recorded
from flexramp_simulation.inputs.forecasts import Document, Forecaster
from flexramp_simulation.inputs.planning import Planner
from flexramp_simulation.timeline import WARM_UP, hours

Posting: TypeAlias = tuple[
    Literal[
        "master-file",
        "history",
        "bids",
        "base-schedules",
        "forecasts",
        "outages",
        "derates",
        "manual-dispatches",
        "reserve-requirements",
        "contingency-periods",
    ],
    Any,
]

#: The requirement, in % of demand, where the system's series give too little history.
_FALLBACK_PERCENT = 2.0
#: The last 15-minute forecast before a test at T-75 or T-55, as a lead on the hour.
_FORECAST_LEAD = {"T-75": 82.5 * MINUTE, "T-55": 67.5 * MINUTE}


class Script:
    def __init__(self, system: System, plan: Plan) -> None:
        self.system, self.plan = system, plan
        self.master = changes.changed(system.master, plan.changes)
        self.actuals = actuals_of(system, plan)
        self.forecaster = Forecaster(self.actuals)
        # On the system as imported, so that its variants have the same base schedules.
        self._planner = Planner(system.master, plan, self.forecaster)
        self.opening = plan.start - WARM_UP

    @property
    def requirements_settings(self) -> RequirementsSettings:
        settings = self.plan.requirements
        if settings.fallback_percent is not None:
            return settings
        return settings.model_copy(update={"fallback_percent": _FALLBACK_PERCENT})

    def postings(self, hour: datetime) -> Iterator[Posting]:
        """The inputs that are issued within `hour`, each marked with its time of issue."""
        ahead = hour + self._planner.notice
        if hour == self.opening:
            yield from self._opening()
        decided = list(hours(hour + HOUR if hour == self.opening else ahead, ahead + HOUR))
        tested = [hour + HOUR, hour + 2 * HOUR] if hour == self.opening else [hour + 2 * HOUR]
        lists: tuple[Posting, ...] = (
            ("forecasts", self.forecaster.issued_in(hour, self.plan.market.timeline)),
            ("bids", [bid for at in decided for bid in self._commitments(at, hour)]),
            ("reserve-requirements", [need for at in decided for need in self._reserves(at, hour)]),
            ("base-schedules", [item for at in tested for item in self._base_schedules(at)]),
        )
        yield from (posting for posting in lists if posting[1])

    def _opening(self) -> Iterator[Posting]:
        yield "master-file", self._master_file()
        if history := self.forecaster.history(self.plan.start, self.plan.history_days):
            yield "history", history
        events = self.plan.events
        scripted: tuple[Posting, ...] = (
            ("outages", events.outages),
            ("derates", events.derates),
            ("contingency-periods", events.contingency_periods),
            ("manual-dispatches", events.manual_dispatches),
        )
        for kind, items in scripted:
            if items:
                issued = ({"issued_at": item.issued_at or item.start} for item in items)
                yield kind, [i.model_copy(update=at) for i, at in zip(items, issued, strict=True)]

    def _master_file(self) -> Document:
        """Units start as their base schedule has them, with no ramp into the first run."""
        fleet, before = self._planner.fleet, self.plan.start - HOUR
        base = self._planner.base_schedule(before, self.opening).resources
        online = np.where(fleet.ahead, self._planner.online(before), base > 0)
        document = MasterFile.model_dump(self.master, mode="json", exclude_defaults=True)
        document.pop("effective_from", None)
        for index, resource in enumerate(document["resources"][: len(base)]):
            resource.pop("initial_mw", None)
            if fleet.committed[index]:
                resource["initial_online"] = bool(online[index])
                resource.pop("initial_minutes", None)
        return document

    def _commitments(self, hour: datetime, issued_at: datetime) -> Iterator[Document]:
        fleet, online = self._planner.fleet, self._planner.online(hour)
        for index in np.flatnonzero(fleet.ahead):
            bid = {"resource": fleet.ids[index], "online": bool(online[index])}
            yield {**bid, "start": hour, "issued_at": issued_at}

    def _reserves(self, hour: datetime, issued_at: datetime) -> Iterator[Document]:
        """A requirement for reserves is a rule, known ahead, and not something to forecast."""
        by_region: dict[str, Document] = {}
        for reserve in RESERVES:
            for region, series in recorded(self.system, reserve).items():
                mw = round(float(series.means(hour, 60, 1)[0]), 3)
                by_region.setdefault(region, {})[reserve] = mw
        for region, needs in by_region.items():
            yield {"region": region, "start": hour, "issued_at": issued_at, **needs}

    def _base_schedules(self, hour: datetime) -> Iterator[Document]:
        """Submitted for T-75, and again for T-55, whose forecasts the T-40 test keeps."""
        master = self.system.master
        for snapshot in ("T-75", "T-55"):
            forecast_at = max(hour - _FORECAST_LEAD[snapshot], self.opening)
            schedule = self._planner.base_schedule(hour, forecast_at)
            when = {"start": hour, "issued_at": hour - SNAPSHOT_LEAD[snapshot]}
            for resource, mw in zip(master.resources, schedule.resources.tolist(), strict=True):
                yield {"resource": resource.id, "mw": mw, **when}
            for transfer, mw in zip(master.transfers, schedule.transfers.tolist(), strict=True):
                yield {"transfer": transfer.id, "mw": mw, **when}
