"""A run's pass groups, requirements and demand curves, and what stands in for those it lacks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from flexramp import calendar
from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Allocation, Product, Requirement, Step
from flexramp.contracts.market import MasterBaa
from flexramp.contracts.requirements import RunRequirements
from flexramp.contracts.sufficiency_result import BaaPass, PassGroups
from flexramp_market.rolling.history import History
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.series import at, compact, curve_at
from flexramp_market.rolling.timeline import Horizon

CURVES: dict[Product, str] = {"FRU": "fru_curve", "FRD": "frd_curve"}


@dataclass(frozen=True)
class Received:
    #: The run's own broadcast, or else the latest of an earlier run of its market.
    requirements: RunRequirements | None = None
    #: By trade hour, the latest test that was due when the run took its inputs.
    pass_groups: Mapping[datetime, PassGroups] = field(default_factory=dict)


class RampNeeds:
    def __init__(
        self, master: Master, horizon: Horizon, received: Received, history: History
    ) -> None:
        self._master, self._horizon, self._received = master, horizon, received
        self.notices: list[str] = []
        self._sent = sent = received.requirements
        self._own = sent is not None and sent.start == horizon.start
        self._statuses = {status.id: status for status in sent.baas} if sent else {}
        self._columns: list[int] = []
        if sent:
            covered = Horizon(sent.market, sent.start, sent.intervals)
            self._columns = [covered.index(start) for start in horizon.starts]
        carrying = history.latest(horizon.market) or history.latest("RTPD", "STUC")
        #: By product and BAA, the last curve received: from earlier runs, then from this one.
        self.last_curves = {
            product: dict(carrying.curves.get(product, {})) if carrying else {}
            for product in map(str, CURVES)
        }

    def tested(self, baa: str, t: int, name: str) -> Any:
        """A field of the BAA's latest test for an interval; None if it has had none."""
        start = self._horizon.starts[t]
        groups = self._received.pass_groups.get(calendar.floor(start, 60))
        found: BaaPass | None = (
            next((b for b in groups.baas if b.id == baa), None) if groups else None
        )
        return getattr(found, name)[start.minute // 15] if found else None

    def passed(self, baa: MasterBaa, name: str) -> list[bool]:
        """A run's own requirements were made for a pass group, so they say who is in it."""
        status = self._statuses.get(baa.id)
        if status and self._own:
            return [getattr(status, name)[column] for column in self._columns]
        flags = []
        for t in range(self._horizon.intervals):
            flag = self.tested(baa.id, t, name)
            if flag is None:
                flag = getattr(status, name)[self._columns[t]] if status else getattr(baa, name)
            flags.append(flag)
        return flags

    def curves(self, baa: MasterBaa, product: Product) -> list[Step] | list[list[Step]]:
        """BRQ072, 073, 111E, 111F: the curve received, else the last one, else the default."""
        name, status = CURVES[product], self._statuses.get(baa.id)
        last = [Step(mw=mw, price=price) for mw, price in self.last_curves[product].get(baa.id, [])]
        default, curves = curve_at(getattr(baa, name), 0), []
        for t in range(self._horizon.intervals):
            sent = getattr(status, name)[self._columns[t]] if status else []
            last = sent or last
            curves.append(last or default)
            # Nothing is procured in RTD's first interval, so it needs no curve.
            if not sent and curves[-1] and t and self._sent:
                source = "the last one received" if last else "its default curve"
                self.notices.append(f"{baa.id} lacks an {product} demand curve, and uses {source}.")
        if last:
            self.last_curves[product][baa.id] = [[step.mw, step.price] for step in last]
        return compact(curves)

    def requirements(self) -> list[Requirement]:
        sent = self._sent
        if sent is None:
            standing = self._master.file.requirements
            used = "the master file's stand" if standing else "no flexible ramp is procured"
            self.notices.append(f"No requirements were received, so {used}.")
            return standing
        if not self._own:
            earlier = Horizon(sent.market, sent.start, sent.intervals)
            self.notices.append(f"No requirements were received, so those of {earlier} stand.")
        elif sent.intervals < self._horizon.intervals:
            self.notices.append("The requirements end before the run does; their last is held.")
        areas = {PASS_GROUP, EIM_AREA, *self._master.baa_ids}
        entries: dict[tuple[Product, str], Requirement] = {}
        for entry in sent.requirements:
            if entry.area not in areas:
                self.notices.append(f"{entry.area} has a requirement, but is not a known BAA.")
                continue
            # The clearing itself takes a BAA in contingency out of its own and the area's.
            source = entry.mw if entry.area == PASS_GROUP else entry.original_mw
            mw = [source[column] for column in self._columns]
            if sent.market == "RTD" and not source[0]:
                mw[0] = 0.0
            weights = {
                name: compact([at(weight, column) for column in self._columns])
                for name, weight in vars(entry.allocation).items()
            }
            entries[entry.product, entry.area] = Requirement(
                product=entry.product, area=entry.area, mw=mw, allocation=Allocation(**weights)
            )
        return list(entries.values())
