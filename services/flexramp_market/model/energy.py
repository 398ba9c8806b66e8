"""Energy schedules and their bid cost (BRS §6.4.3)."""

import numpy as np

from flexramp_market.model.arrays import before
from flexramp_market.model.market import Firmness, Model


def add(model: Model) -> None:
    """EN = LEL′ × u + the MW taken from each step of the bid − PL × v."""
    fleet, bids, status = model.fleet, model.bids, model.status
    width = bids.widths(fleet.lower, fleet.upper)
    offered = (width > 0) & status.may_run[bids.owner]
    steps = model.program.variables("bid_step", width.shape, upper=width, where=offered)
    undecided = offered & np.isnan(status.known)[bids.owner]
    if undecided.any():
        within = steps <= status.online[bids.owner] * width
        model.program.constrain("step_online", within, where=undecided, lazy=True)
    model.pay(steps * bids.price)
    model.pay(status.online * bids.cost(fleet.lower))
    model.output = status.online * fleet.lower + steps.sum_by(bids.owner, fleet.shape[0])
    if fleet.stores.any():
        _follow_the_store(model)
    model.energy = model.output
    if fleet.pumps.any():
        model.energy -= status.pumping * fleet.of("pump", "mw")
    _hold_blocks(model)


def _follow_the_store(model: Model) -> None:
    """An empty or a full store cuts a schedule back towards zero."""
    fleet, runs = model.fleet, model.fleet.stores & model.status.may_run
    model.below_schedule, model.above_schedule = (
        model.give(name, runs & (mw > 0), Firmness.SCHEDULE, most=mw)
        for name, mw in (("discharge_schedule", fleet.lower), ("charge_schedule", -fleet.upper))
    )
    model.output += model.above_schedule - model.below_schedule


def _hold_blocks(model: Model) -> None:
    """EN[t] = EN[t − 1] within the hour or quarter hour of a resource that is not 5-minute."""
    fleet, known = model.fleet, model.status.known
    movable = ~fleet.pinned & model.status.may_run
    held = fleet.same_block & movable & before(movable, False)
    if held.any():
        # A status that the case gives, next to one that the run decides, starts a new block.
        held &= np.isnan(known) == before(np.isnan(known), False)
        rise, fall = (model.give(f"block_{way}", held, Firmness.LIMIT) for way in ("up", "down"))
        model.limit("block", (model.output - model.output.previous()).equals(rise - fall), held)
