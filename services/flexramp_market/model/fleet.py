"""The resources of a case as arrays, with the limits that the BRS names (§6.3, §6.4.12)."""

from functools import cached_property

import numpy as np

from flexramp.calendar import INTERVAL_MINUTES
from flexramp.contracts.case import Case
from flexramp_market.model.arrays import column, first_given, numbers, table
from flexramp_market.model.bids import Bids
from flexramp_market.model.rates import RampRates
from flexramp_market.network import Network
from flexramp_market.solver import Bools, Floats, Ints


class Fleet:
    """Arrays are resources × intervals, or resources × 1. Limits are those while online."""

    def __init__(self, case: Case, network: Network) -> None:
        self.resources = resources = case.resources
        self.shape = (len(resources), case.intervals)
        self.ids = [resource.id for resource in resources]
        node = numbers(case.nodes)
        self.node: Ints = np.array([node[r.node] for r in resources], dtype=np.intp)
        self.baa: Ints = network.baa[self.node]
        self.kind = np.array([r.kind for r in resources], dtype=str)[:, None]
        self.rates = RampRates(resources)
        self.outage = self.table("outage") > 0
        self.commits, self.pumps, self.stores = map(self.has, ("commitment", "pump", "storage"))

        min_mw, max_mw = self.table("min_mw"), self.table("max_mw")
        self.forecast = first_given(self.table("forecast"), max_mw)
        #: UOL and LOL. A forecast or derate below the minimum lowers the minimum too.
        self.upper_operating = np.fmin(np.minimum(max_mw, self.forecast), self.table("derate_mw"))
        self.lower_operating = np.minimum(min_mw, self.upper_operating)
        self.bids = Bids.read(resources, min_mw)
        self.has_bid = ~np.isnan(self.bids.top)

        minutes = INTERVAL_MINUTES[case.market]
        self.schedule_minutes = column(resources, "schedule_minutes")
        #: The time that it has to move from one schedule to the next.
        self.ramp_minutes = np.maximum(self.schedule_minutes, minutes)
        clock = case.start.minute + minutes * np.arange(-1, case.intervals)
        block = clock // self.schedule_minutes
        #: Where an hourly or 15-minute schedule goes on from the interval before.
        self.same_block: Bools = block[:, 1:] == block[:, :-1]

        self.initial_mw = column(resources, "initial_mw")
        self.manual = self.table("manual_dispatch")
        under_way = (block[:, 1:] == block[:, :1]) & self.has_bid
        held = first_given(self.table("held_mw"), np.where(under_way, self.initial_mw, np.nan))
        own, base = self.table("self_schedule"), self.table("base_schedule")
        #: The output that is settled outside this run, and NaN where there is none.
        self.ordered = first_given(
            self.manual, held, np.where(self.has_bid, np.nan, first_given(own, base))
        )
        self.self_schedule, self.base_schedule = own, base
        #: Where the market cannot move it.
        self.pinned: Bools = ~self.has_bid | ~np.isnan(self.ordered)
        #: LEL′ and UEL′.
        self.lower, self.upper = self._economic_limits()

    def table(self, name: str) -> Floats:
        return table(self.resources, name, self.shape[1])

    def has(self, part: str) -> Bools:
        return np.array([bool(getattr(r, part)) for r in self.resources], dtype=bool)[:, None]

    def of(self, part: str, name: str, absent: float = 0.0) -> Floats:
        """A field of each resource's `commitment`, `storage` or `pump`."""
        return column([getattr(resource, part) for resource in self.resources], name, absent)

    @cached_property
    def start_minutes(self) -> Floats:
        """SUT, which is infinite for a resource that the market does not start."""
        return self.of("commitment", "start_minutes", np.inf)

    @cached_property
    def start_level(self) -> Floats:
        """LOL + RRU(LOL, ΔT/2): the most that it gives next to an interval offline."""
        lowest = np.clip(0, self.lower_operating, self.upper_operating)
        return np.asarray(lowest + self.rates.up(lowest, self.ramp_minutes / 2))

    def _economic_limits(self) -> tuple[Floats, Floats]:
        low, high, own = self.lower_operating, self.upper_operating, self.self_schedule
        top = np.clip(self.bids.top, low, high)
        lower = np.where(own >= 0, np.clip(own, low, high), low)
        upper = np.where(own < 0, np.clip(own, low, top), np.maximum(top, lower))
        weather = (self.kind == "solar") | (self.kind == "wind")
        fixed = np.clip(first_given(self.ordered, np.where(weather, high, 0.0)), low, high)
        return np.where(self.pinned, fixed, lower), np.where(self.pinned, fixed, upper)
