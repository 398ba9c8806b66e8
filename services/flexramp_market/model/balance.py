"""The power balance of each BAA (BRS §6.4.4), and its place in the network."""

import numpy as np

from flexramp_market.model.arrays import Pockets
from flexramp_market.model.flows import BASE, Flows
from flexramp_market.model.market import PRODUCTS, Model
from flexramp_market.solver import Floats


def add_network(model: Model, *, deployed: bool) -> None:
    """`deployed` says whether the flow limits hold in the deployment scenarios too."""
    penalties = model.case.penalties
    exist = [model.needs[product].exists & deployed for product in PRODUCTS]
    model.flows = Flows(
        model.program,
        model.network,
        load=model.inputs.load,
        scenarios=np.array([np.ones(model.intervals, dtype=bool), *exist]),
        penalty=penalties.transmission,
        island_penalty=island_penalty(model),
        point=model.attempt.point,
    )


def island_penalty(model: Model) -> float:
    """Dearer than shortage and oversupply, which settle an island's imbalance where they can."""
    penalties = model.case.penalties
    return penalties.shortage + penalties.oversupply + penalties.transmission + 1


def add(model: Model) -> None:
    """Σ EN + shortage − oversupply − D − losses = T.

    Shortage and oversupply are spread like the load, in each island by itself.
    """
    program, flows, penalties = model.program, model.flows, model.case.penalties
    baas = len(model.case.baas)
    pockets = Pockets.cut(model.network, model.network.baa, baas)
    shape = pockets.exists.shape
    shortage = program.variables("shortage", shape, where=pockets.exists)
    oversupply = program.variables("oversupply", shape, where=pockets.exists)
    model.pay(shortage * penalties.shortage + oversupply * penalties.oversupply)
    flows.inject(BASE, model.fleet.node, model.energy)
    flows.spread(BASE, pockets.of_node, _shares(model, pockets), shortage - oversupply)
    model.shortage = shortage.sum_by(pockets.group, baas)
    model.oversupply = oversupply.sum_by(pockets.group, baas)
    model.losses = flows.losses()
    supply = model.by_baa(model.energy) + model.shortage - model.oversupply
    surplus = supply - model.inputs.demand - model.losses
    program.constrain("power_balance", surplus.equals(model.transfers.net))


def _shares(model: Model, pockets: Pockets) -> Floats:
    if model.network.islands == 1:
        return np.asarray(model.inputs.load_share)
    share = np.broadcast_to(model.inputs.load_share, pockets.of_node.shape)
    weight = np.where(np.abs(pockets.at_nodes(pockets.total(share))) < 1e-9, 1.0, share)
    return np.asarray(weight / pockets.at_nodes(pockets.total(weight)))


def close_network(model: Model) -> None:
    model.flows.close()
