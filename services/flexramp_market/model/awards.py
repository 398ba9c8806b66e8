"""Who can be awarded FRU and FRD (BRS §6.2, §6.4.3, §6.4.7)."""

import numpy as np

from flexramp.contracts.case import Product
from flexramp_market.model.arrays import column
from flexramp_market.model.market import PRODUCTS, Model
from flexramp_market.solver import Bools

FRU_START_MINUTES = 5


def eligible(model: Model, product: Product) -> Bools:
    """Certified 5-minute resources that bid and are free to move, where the product is bought."""
    fleet = model.fleet
    certified = (column(fleet.resources, "frp_certified") > 0) & (fleet.schedule_minutes == 5)
    bought = model.needs[product].open[fleet.baa]
    return np.asarray(certified & bought & ~fleet.pinned & ~fleet.outage)


def add(model: Model) -> None:
    """0 ≤ FRU and 0 ≤ FRD. Only the capacity and ramp rows bound them from above."""
    fleet, status = model.fleet, model.status
    can_move = status.may_run & (fleet.upper > fleet.lower)
    for product in PRODUCTS:
        model.awards[product] = model.shared[product] = model.program.variables(
            product.lower(), fleet.shape, where=eligible(model, product) & can_move
        )
    if status.may_rest.any():
        quick = (fleet.start_minutes <= FRU_START_MINUTES) & status.may_rest
        model.offline_fru = model.program.variables(
            "offline_fru", fleet.shape, where=eligible(model, "FRU") & quick
        )
        model.awards["FRU"] += model.offline_fru
