"""Each market design, as a list of parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from flexramp.contracts.case import Design
from flexramp_market.model import (
    awards,
    balance,
    capacity,
    commitment,
    energy,
    energy_limits,
    ghg,
    needs,
    nodal,
    ramp,
    ramp_2015,
    ramp_curves,
    reserves,
    scheduling_limits,
    transfers,
    zonal,
)
from flexramp_market.model.market import Attempt, Inputs, Model

Part: TypeAlias = Callable[[Model], None]


@dataclass(frozen=True)
class Parts:
    #: What each resource and transfer can do. These rows are hard, so they alone can conflict.
    supply: tuple[Part, ...]
    #: What the market needs of them. Each of these rows can be relaxed at a price.
    demand: tuple[Part, ...]


_SCHEDULES = (commitment.add, energy.add, ramp_curves.add, reserves.add_awards)
_LIMITS = (capacity.add, ramp.add, energy_limits.add, transfers.add, scheduling_limits.add, ghg.add)


def _demand(procurement: Part, *, deployed: bool) -> tuple[Part, ...]:
    network = partial(balance.add_network, deployed=deployed)
    return network, balance.add, reserves.add_procurement, procurement, balance.close_network


DESIGNS: dict[Design, Parts] = {
    "nodal": Parts(
        (needs.add_nodal, *_SCHEDULES, awards.add, *_LIMITS), _demand(nodal.add, deployed=True)
    ),
    "zonal": Parts(
        (needs.add_zonal, *_SCHEDULES, awards.add, *_LIMITS), _demand(zonal.add, deployed=False)
    ),
    "ramp-2015": Parts(
        (needs.add_zonal, *_SCHEDULES, ramp_2015.add_awards, ramp_2015.add_limits, *_LIMITS),
        _demand(zonal.add, deployed=False),
    ),
}


def build(inputs: Inputs, attempt: Attempt) -> Model:
    model, parts = Model(inputs, attempt), DESIGNS[inputs.case.design]
    for part in parts.supply if attempt.seeking else parts.supply + parts.demand:
        part(model)
    return model
