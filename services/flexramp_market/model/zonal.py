"""The procurement that the nodal design replaced (BRS §6.1.1, BPM §11.3.2.1).

It has a constraint for the EIM area and one for each BAA, and no deployment scenarios.
"""

import numpy as np

from flexramp.contracts.case import Product
from flexramp_market.model import surplus
from flexramp_market.model.market import PRODUCTS, SIGN, Model
from flexramp_market.model.needs import Distribution
from flexramp_market.model.procurement import Procured
from flexramp_market.solver import Bools, Floats, Linear, Solution


def add(model: Model) -> None:
    distribution = Distribution(model.inputs)
    for product in PRODUCTS:
        model.procured[product] = _procure(model, product, distribution)


def _procure(model: Model, product: Product, distribution: Distribution) -> Procured:
    """For FRU, and in mirror image for FRD:

        Σ FRU + FRUS ≥ FRUR − net import capability     in a BAA that passes
        Σ FRU + FRUS ≥ FRUR − credit                    in a BAA that fails
        Σ FRU + Σ FRUS ≥ FRUR                           in the EIM area

    A BAA's awards and its surplus count in both constraints.
    """
    need, program, name = model.needs[product], model.program, product.lower()
    ids = model.inputs.baa_ids
    size = np.maximum(distribution.of_group(need).sum(axis=0), need.own_mw)
    spare = surplus.add(model, product, ids, np.arange(len(ids)), size, size)
    met = model.by_baa(model.awards[product]) + spare.total

    capability, unlimited = _transfer_capability(model, product)
    counts = (need.own_mw > 0) & ~(need.passed & unlimited)
    relief = capability.where(need.passed) + _credit(model, product, counts & ~need.passed)
    own = (need.own_mw - relief * need.attenuation).where(counts)
    # A BAA with no part in any requirement has nothing to be awarded for.
    idle = need.open & ~need.members & ~counts
    own_rows = program.constrain(
        f"{name}_procurement",
        (met - own).between(0, np.where(idle, 0, np.inf)),
        where=counts | idle,
    )

    # Where no BAA's own constraint could force more, the area buys exactly its requirement.
    most = np.where((counts & need.members).any(axis=0), np.inf, need.group_mw)
    in_area = met.where(need.members).sum(axis=0).between(need.group_mw, most)
    area_rows = program.constrain(f"{name}_area_procurement", in_area, where=need.exists)

    def prices(solution: Solution) -> tuple[Floats, Floats]:
        return solution.dual(area_rows), solution.dual(own_rows)

    def own_mw(solution: Solution) -> Floats:
        beyond = SIGN[product] * (solution.value(model.transfers.net) - model.transfers.net_base)
        less = np.where(need.passed, solution.value(capability), np.maximum(beyond, 0))
        return np.asarray(np.maximum(need.own_mw - less * need.attenuation, 0) * counts)

    return Procured(size, spare, None, own_mw, prices)


def _transfer_capability(model: Model, product: Product) -> tuple[Linear, Bools]:
    """The room from the net transfer to the most that can be imported (for FRD, exported)."""
    transfers, sign = model.transfers, SIGN[product]
    limit = transfers.net_min if product == "FRU" else transfers.net_max
    ties = transfers.extreme(-sign)
    by_limit = sign * limit.constant > sign * ties
    unlimited = ~by_limit & np.isinf(ties)
    end = limit.where(by_limit) + np.where(by_limit | unlimited, 0.0, ties)
    return sign * (transfers.net - end), unlimited


def _credit(model: Model, product: Product, where: Bools) -> Linear:
    """max(0, T − T̃): the export beyond the base transfer, which the next run could recall."""
    transfers, program, name = model.transfers, model.program, product.lower()
    if not where.any():
        return Linear(np.zeros(where.shape))
    sign, most = (
        SIGN[product],
        model.needs[product].own_mw / model.needs[product].attenuation.clip(1e-9),
    )
    beyond = sign * (transfers.net - transfers.net_base)
    # How far the net transfer can be on the other side of the base transfer.
    capability, unlimited = _transfer_capability(model, product)
    everything = np.abs(model.inputs.demand).sum(axis=0) + np.abs(model.fleet.upper).sum(axis=0)
    depth = np.where(unlimited, 2 * everything, (capability - beyond).constant)
    depth += transfers.conflict_mw
    either = where & (depth > 0)
    credit = program.variables(f"{name}_credit", where.shape, upper=most, where=where)
    earned = model.binary(f"{name}_credit_earned", either)
    program.constrain(
        f"{name}_credit", credit <= beyond + ((1 - earned) * depth).where(either), where=where
    )
    program.constrain(f"{name}_credit_earned", credit <= earned * most, where=either)
    return credit
