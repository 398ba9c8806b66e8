"""The model under construction: what its parts share, and how its hard limits give way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flexramp.calendar import INTERVAL_MINUTES
from flexramp.contracts.case import RESERVES, Case, Product, Reserve
from flexramp_market.model.arrays import table
from flexramp_market.model.bids import Bids
from flexramp_market.model.fleet import Fleet
from flexramp_market.model.flows import DOWN, UP, Flows
from flexramp_market.network import Network
from flexramp_market.network.losses import OperatingPoint
from flexramp_market.solver import Bools, Floats, Linear, Program, Relation, Solution
from flexramp_market.solver.linear import stretched

if TYPE_CHECKING:
    from flexramp_market.model.commitment import Status
    from flexramp_market.model.needs import Need
    from flexramp_market.model.procurement import Procured
    from flexramp_market.model.transfers import Transfers

PRODUCTS: tuple[Product, Product] = ("FRU", "FRD")
#: Each product's deployment scenario, and the sign of the injection that deploys an award.
SCENARIO: dict[Product, int] = {"FRU": UP, "FRD": DOWN}
SIGN: dict[Product, int] = {"FRU": 1, "FRD": -1}


class Firmness(IntEnum):
    """When hard limits conflict, the least firm gives way. These weigh one MW of each."""

    AWARD = 1
    LIMIT = 10
    SCHEDULE = 1_000
    RAMP = 10_000
    STOP = 20_000
    STATUS = 1_000_000


class Inputs:
    """A case as arrays. They are read once, however many models are built from them."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.network = network = Network.of(case)
        self.fleet = Fleet(case, network)
        self.baa_ids = [baa.id for baa in case.baas]
        self.demand = self.baa_table("demand")
        self.in_contingency: Bools = self.baa_table("in_contingency") > 0
        weight = np.array([node.load_share for node in case.nodes], dtype=float)
        baas = len(case.baas)
        weight[np.bincount(network.baa, weight, baas)[network.baa] <= 0] = 1
        #: LDF, as nodes × 1. The nodes of a BAA with no load share alike.
        self.load_share = (weight / np.bincount(network.baa, weight, baas)[network.baa])[:, None]
        self.load: Floats = self.load_share * self.demand[network.baa]

    def baa_table(self, name: str, absent: float = np.nan) -> Floats:
        return table(self.case.baas, name, self.case.intervals, absent)


@dataclass(frozen=True)
class Attempt:
    """What differs between the models that are built for one case."""

    #: Bids in place of the case's, after mitigation.
    bids: Bids | None = None
    #: The AC power flow about which losses and flows are linearised.
    point: OperatingPoint | None = None
    #: Whether the only aim is to find the least by which hard limits must give way.
    seeking: bool = False
    #: What that search found, by family.
    given: Mapping[str, Floats] = field(default_factory=dict)
    #: The resources whose on-demand binaries have proved to be needed.
    exact: Bools | None = None
    #: Binaries held at the values of an earlier solution, by name.
    decided: Mapping[str, Floats] = field(default_factory=dict)
    #: BAAs × intervals: a further cap on the price of ramp surplus.
    surplus_cap: Floats | None = None


@dataclass(frozen=True)
class Give:
    """By how much one family of hard limits gives way: `ids` × intervals, or × 1 for the run."""

    ids: Sequence[str]
    amount: Linear
    whole_run: bool


class Model:
    """Each part reads what the parts before it have set, and adds its variables and rows."""

    status: "Status"
    transfers: "Transfers"
    flows: Flows
    #: RRU(EN, ΔT) and RRD(EN, ΔT) from each interval's output. They are zero while offline.
    reach_up: Linear
    reach_down: Linear
    #: BAAs × intervals.
    shortage: Linear
    oversupply: Linear
    losses: Linear

    def __init__(self, inputs: Inputs, attempt: Attempt) -> None:
        self.inputs, self.attempt, self.program = inputs, attempt, Program()
        self.case, self.network, self.fleet = inputs.case, inputs.network, inputs.fleet
        self.bids = attempt.bids or self.fleet.bids
        self.intervals = self.case.intervals
        self.minutes = INTERVAL_MINUTES[self.case.market]
        self.hours = self.minutes / 60
        #: Whether this is a 15-minute run, which commits units and buys ancillary services.
        self.fmm = self.case.market != "RTD"
        #: The granularity adjustment factor: the 5-minute awards in one interval.
        self.gaf = self.minutes // 5
        self.notices: list[str] = []

        self.nothing = nothing = Linear(np.zeros(self.fleet.shape))
        #: EN, and EN without any pumping.
        self.energy = self.output = nothing
        #: The limits of `output` that a schedule has left because its store cannot keep it.
        self.below_schedule = self.above_schedule = nothing
        self.reserves: dict[Reserve, Linear] = dict.fromkeys(RESERVES, nothing)
        self.awards: dict[Product, Linear] = dict.fromkeys(PRODUCTS, nothing)
        #: The awards that share an online resource's capacity and ramp in their own interval.
        self.shared: dict[Product, Linear] = dict.fromkeys(PRODUCTS, nothing)
        self.offline_fru = self.offline_non_spin = nothing
        self.needs: dict[Product, Need] = {}
        self.procured: dict[Product, Procured] = {}
        #: What counts against the scheduling limits, by family of rows.
        self.scheduled: dict[str, Linear] = {}

        self.gives: dict[str, Give] = {}
        self.binaries: list[str] = []
        #: The families that have a row for each resource, and the cells that have one.
        self.resource_rows: dict[str, tuple[Relation, ArrayLike]] = {}
        #: Each finds the resources whose schedule is not possible without on-demand binaries.
        self.watches: list[Callable[[Solution], Bools]] = []

    def pay(self, dollars_an_hour: Linear) -> None:
        if not self.attempt.seeking:
            self.program.minimise(dollars_an_hour)

    def limit(self, name: str, relation: Relation, where: ArrayLike) -> None:
        """Add a family of rows on the resources."""
        self.resource_rows[name] = relation, where
        self.program.constrain(name, relation, where=where, lazy=True)

    def binary(self, name: str, where: Bools, integer: ArrayLike = True) -> Linear:
        """Variables of 0 or 1, or of anything between where `integer` is false."""
        self.binaries.append(name)
        if (decided := self.attempt.decided.get(name)) is None:
            return self.program.variables(name, where.shape, upper=1, where=where, integer=integer)
        lower, upper = (np.where(integer, decided.round(), free) for free in (0, 1))
        return self.program.variables(name, where.shape, lower=lower, upper=upper, where=where)

    @property
    def exact(self) -> Bools:
        """Resources × 1: whose on-demand binaries are integers in this model."""
        if self.attempt.exact is None or self.attempt.seeking:
            return np.full((self.fleet.shape[0], 1), self.attempt.seeking)
        return self.attempt.exact[:, None]

    def give(
        self,
        name: str,
        where: Bools,
        firmness: float,
        *,
        ids: Sequence[str] | None = None,
        known: ArrayLike = 0.0,
        most: ArrayLike = np.inf,
        whole_run: bool = False,
    ) -> Linear:
        """The amount by which a family of hard limits gives way, at no cost.

        It is `known`, which is nearly always zero, unless the case has proved infeasible. Then
        one model makes it a variable and minimises it, and the next holds it at that value.
        """
        amount = Linear(stretched(self.attempt.given.get(name, known), where.shape))
        if self.attempt.seeking:
            amount = np.asarray(known) + self.program.variables(
                f"{name}_gives", where.shape, upper=most, cost=firmness, where=where
            )
        self.gives[name] = Give(self.fleet.ids if ids is None else ids, amount, whole_run)
        return amount

    def by_baa(self, by_resource: Linear) -> Linear:
        return by_resource.sum_by(self.fleet.baa, len(self.case.baas))
