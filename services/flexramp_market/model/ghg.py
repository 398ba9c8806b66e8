"""Attribution of the net transfer into the greenhouse gas regulation area."""

import numpy as np

from flexramp_market.model.market import Firmness, Model
from flexramp_market.network.grid import by_interval
from flexramp_market.solver import Bools, Linear

AREA = "GHG_AREA"


def outside(model: Model) -> Bools:
    """BAAs × 1: those outside the area, when there is an area."""
    inside = np.array([baa.ghg_area for baa in model.case.baas])[:, None]
    return np.asarray(~inside & inside.any())


def imported(model: Model) -> Linear:
    """1 × intervals: the net transfer into the area."""
    return model.transfers.net.where(outside(model)).sum(axis=0)[None]


def add(model: Model) -> None:
    """
    0 ≤ attribution ≤ min(GHG bid, EN, UEL′ − base schedule)
    Σ attribution ≥ net transfer into the area
    """
    fleet, program = model.fleet, model.program
    if not outside(model).any():
        return
    bids = [resource.ghg_bid for resource in fleet.resources]
    mw = by_interval([bid and bid.mw for bid in bids], model.intervals, 0.0)
    price = by_interval([bid and bid.price for bid in bids], model.intervals, 0.0)
    most = np.minimum(mw, fleet.upper - np.fmax(fleet.base_schedule, 0))
    offers = outside(model)[fleet.baa] & (most > 0) & model.status.may_run
    attribution = program.variables("ghg", fleet.shape, upper=most, where=offers)
    model.pay(attribution * price)
    dispatch = model.output
    if (may_draw := offers & (fleet.lower < 0)).any():
        # A store that charges has no attribution, but must still be free to charge.
        supplies = model.binary("supplying", may_draw)
        model.limit("ghg_supplying", attribution <= supplies * most, may_draw)
        dispatch += ((supplies - 1) * fleet.lower).where(may_draw)
    model.limit("ghg_dispatch", attribution <= dispatch, offers)
    always = np.ones((1, model.intervals), dtype=bool)
    gives = model.give("ghg", always, Firmness.LIMIT, ids=[AREA])
    program.constrain("ghg", attribution.sum(axis=0)[None] + gives >= imported(model))
