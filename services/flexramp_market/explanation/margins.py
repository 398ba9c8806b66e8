"""Which limits each resource has reached, and which resources are still free to move."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from flexramp.contracts.case import Product
from flexramp_market.proof.fleet import Fleet, curve_at
from flexramp_market.proof.resource_rules import resource_rules
from flexramp_market.proof.rule import earlier
from flexramp_market.proof.run import MW, Array

#: The limits that hold back an award, in its own interval.
AWARD_LIMITS: dict[Product, tuple[str, ...]] = {
    "FRU": (
        "capacity_up",
        "next_capacity_up",
        "offline_capacity",
        "ramp_up",
        "award_ramp_up",
        "start_up",
        "offline_ramp",
        "charge_floor",
    ),
    "FRD": (
        "capacity_down",
        "next_capacity_down",
        "ramp_down",
        "award_ramp_down",
        "shut_down",
        "charge_ceiling",
    ),
}
RAMPS = ("ramp_up", "ramp_down", "start_up", "shut_down")


class Margins:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.run = fleet, fleet.run
        shape = self.run.energy.shape
        self.reached: dict[str, Array] = defaultdict(lambda: np.zeros(shape, dtype=bool))
        for rule in resource_rules(fleet):
            excess = rule.excess if rule.excess.ndim == 2 else rule.excess[:, None]
            self.reached[rule.name] = self.reached[rule.name] | (excess > -MW)

    def among(self, names: Iterable[str], k: int, t: int) -> list[str]:
        return [name for name in names if self.reached[name][k, t]]

    def on_award(self, product: Product, k: int, t: int) -> list[str]:
        # In the design of 2015 an award has a ramp limit of its own, and shares none.
        apart = RAMPS if self.run.case.design == "ramp-2015" else ()
        return self.among((name for name in AWARD_LIMITS[product] if name not in apart), k, t)

    def on_energy(self, way: int, k: int, t: int) -> list[str]:
        """The limits that keep its energy from rising (`way` 1) or falling (−1)."""
        if way > 0:
            own = ["capacity_up", "ramp_up", "start_up", "shut_down", "energy_max", "final_charge"]
            following, store = "ramp_down", "charge_floor"
        else:
            own = ["capacity_down", "ramp_down", "energy_min"]
            following, store = "ramp_up", "charge_ceiling"
        own.append(f"next_{own[0]}")
        ahead = self.reached[following][k, t + 1 : t + 2].any()
        stored = self.reached[store][k, t:].any()
        return self.among(own, k, t) + [f"next_{following}"] * int(ahead) + [store] * int(stored)

    def offer(self, way: int, k: int, t: int) -> float | None:
        """The price of its bid just above (`way` 1) or just below (−1) its output."""
        mw = self.run.energy[k, t] + way * MW
        if mw < self.fleet.lol[k, t] and self.fleet.running[k, t]:
            return None
        steps = curve_at(self.fleet.bids[k], t)
        return next((step.price for step in steps if step.mw >= mw), None)

    @cached_property
    def free(self) -> Array:
        """Whether its energy could move either way at one price, if need be with its awards."""
        fleet, run = self.fleet, self.run
        pinned = ~fleet.running | fleet.is_fixed | ~fleet.has_bid
        for k, t in np.argwhere(~pinned).tolist():
            pinned[k, t] = self.offer(1, k, t) != self.offer(-1, k, t)
        up, down = (awards > MW for awards in run.awards.values())
        if run.case.market != "RTD":
            ru, rd, sr, nr = fleet.reserves.values()
            bought = fleet.of(lambda r: bool(r.reserve_bids)) > 0
            up, down = up | (bought & (ru + sr + nr > MW)), down | (bought & (rd > MW))
        at = self.reached
        pinned |= (at["capacity_up"] & ~up) | (at["capacity_down"] & ~down)
        if run.case.design == "ramp-2015":
            up = down = np.zeros_like(up)
        pinned |= (at["start_up"] & ~up) | (at["shut_down"] & ~down)
        # A ramp that no award shares ties an interval to the one before.
        tied = (at["ramp_up"] & ~up) | (at["ramp_down"] & ~down)
        tied |= fleet.block == earlier(fleet.block, fleet.block - 1)
        pinned[:, 0] |= tied[:, 0] & ~np.isnan(fleet.initial_mw[:, 0])
        for t in range(1, run.intervals):
            pinned[:, t] |= tied[:, t] & pinned[:, t - 1]
        for t in range(run.intervals - 1, 0, -1):
            pinned[:, t - 1] |= tied[:, t] & pinned[:, t]
        return np.asarray(~pinned)
