"""Price formation (BRS §6.4.15, BRQ088–097, BRQ103)."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from flexramp.contracts.case import Product, Reserve
from flexramp_market.model import ghg, reserves, scheduling_limits
from flexramp_market.model.arrays import numbers
from flexramp_market.model.market import PRODUCTS, SCENARIO, SIGN
from flexramp_market.pricing.solved import Solved
from flexramp_market.solver import Floats, Ints


@dataclass(frozen=True)
class Components:
    """The parts of the prices at some locations × intervals. NaN is a price that does not exist."""

    energy: Floats
    loss: Floats
    congestion: Floats
    ghg: Floats
    fru: Floats
    frd: Floats
    fru_congestion: Floats
    frd_congestion: Floats

    @property
    def lmp(self) -> Floats:
        return self.energy + self.loss + self.congestion + self.ghg

    @property
    def frump(self) -> Floats:
        return self.fru + self.fru_congestion

    @property
    def frdmp(self) -> Floats:
        return self.frd + self.frd_congestion

    def at(self, locations: Ints) -> "Components":
        return Components(*(getattr(self, part.name)[locations] for part in fields(self)))

    def weighed(self, weights: sparse.csr_array) -> "Components":
        return Components(*(weights @ getattr(self, part.name) for part in fields(self)))


class Pricing:
    def __init__(self, solved: Solved) -> None:
        self.solved, self._model = solved, solved.model
        model, solution = solved.model, solved.solution
        #: The marginal cost of attribution, which lowers prices outside the GHG area.
        self.ghg_price = solution.dual("ghg")[0] if solved.has("ghg") else np.zeros(model.intervals)
        self.baa_ghg: Floats = -self.ghg_price * ghg.outside(model)
        #: λ. The balance's dual holds the GHG price too, since that row is written on transfers.
        self.baa_energy = solution.dual("power_balance") - self.baa_ghg
        #: For each product: ρ; λ(u) or a BAA's own ρ; and the two together in each BAA.
        self.group: dict[Product, Floats] = {}
        self.own: dict[Product, Floats] = {}
        self.baa_ramp: dict[Product, Floats] = {}
        for product in PRODUCTS:
            need = model.needs[product]
            group, own = model.procured[product].prices(solution)
            self.group[product] = np.where(need.exists & need.members.any(axis=0), group, np.nan)
            self.own[product] = np.where(need.open, own, np.nan)
            self.baa_ramp[product] = self.own[product] + group * need.members

    @cached_property
    def nodes(self) -> Components:
        """
        LMP = (λ + GHG price) / LPF − Σ SF (μ + μ(u) + μ(d))
        FRUMP = ρ + λ(u) − Σ SF μ(u)
        FRDMP = σ + λ(d) + Σ SF μ(d)

        What sets an island apart from the rest of its BAA counts as congestion.
        """
        flows, baa = self.solved.flows, self._model.network.baa
        energy, green = self.baa_energy[baa], self.baa_ghg[baa]
        congestion = flows.congestion + flows.island
        fru, frd = (self.baa_ramp[product][baa] for product in PRODUCTS)
        up, down = (SIGN[product] * congestion[SCENARIO[product]] for product in PRODUCTS)
        loss = -flows.loss_factor * (energy + green)
        return Components(
            energy, loss, congestion.sum(axis=0), green, fru, frd, up + 0 * fru, down + 0 * frd
        )

    @cached_property
    def limit_prices(self) -> tuple[Floats, Floats, Floats]:
        """What each scheduling limit adds to the price of energy, and of awards up and down."""
        if not self._model.case.scheduling_limits:
            nothing = np.zeros((0, self._model.intervals))
            return nothing, nothing, nothing
        dual = self.solved.solution.dual
        inward, outward = dual("import_limit"), dual("export_limit")
        return (
            inward - outward,
            inward + dual("import_limit_awards"),
            outward + dual("export_limit_awards"),
        )

    def at_interties(self, nodes: Ints, interties: Ints) -> Components:
        """The prices at these nodes, for what is scheduled over these interties (−1: none)."""
        prices = self.nodes.at(nodes)
        if not self._model.case.scheduling_limits:
            return prices
        covers = scheduling_limits.covered(self._model)[:, interties].T
        energy, up, down = (covers @ price for price in self.limit_prices)
        return replace(
            prices,
            congestion=prices.congestion + energy,
            fru_congestion=prices.fru_congestion + up,
            frd_congestion=prices.frd_congestion + down,
        )

    @cached_property
    def resources(self) -> Components:
        model = self._model
        return self.at_interties(
            model.fleet.node, scheduling_limits.interties_of(model, "resources")
        )

    @cached_property
    def intertie_nodes(self) -> Ints:
        node = numbers(self._model.case.nodes)
        return np.array([node[tie.node] for tie in self._model.case.interties], dtype=np.intp)

    @cached_property
    def aggregate_weights(self) -> sparse.csr_array:
        """APnodes × nodes. Each row adds up to 1."""
        case, node = self._model.case, numbers(self._model.case.nodes)
        members = [aggregate.nodes for aggregate in case.aggregates]
        weights = [w / total for m in members for total in [sum(m.values())] for w in m.values()]
        columns = [node[id_] for m in members for id_ in m]
        starts = np.cumsum([0, *map(len, members)])
        return sparse.csr_array((weights, columns, starts), shape=(len(members), len(node)))

    @cached_property
    def congestion_by_baa(self) -> Floats:
        """BAAs × nodes × intervals. An island's part belongs to the node's own BAA."""
        flows, network = self.solved.flows, self._model.network
        parts = flows.congestion_by_baa().sum(axis=1)
        parts[network.baa, np.arange(network.nodes)] += flows.island.sum(axis=0)
        return np.asarray(parts)

    def intertie_congestion_by_baa(self) -> Floats:
        """BAAs × interties × intervals. A scheduling limit's part belongs to its BAA."""
        model = self._model
        parts = self.congestion_by_baa[:, self.intertie_nodes]
        by_limit = scheduling_limits.covered(model)[:, :-1, None] * self.limit_prices[0][:, None]
        np.add.at(parts, scheduling_limits.importers(model), by_limit)
        return parts

    def base_transfers(self) -> Floats:
        """BRQ103: the price in the exporting BAA, with its limits at the transfer's intertie."""
        model, source = self._model, self._model.transfers.source
        covers = scheduling_limits.covered(model)[
            :, scheduling_limits.interties_of(model, "transfers")
        ]
        own = covers * (scheduling_limits.importers(model)[:, None] == source)
        return np.asarray((self.baa_energy + self.baa_ghg)[source] + own.T @ self.limit_prices[0])

    def region(self, row: Reserve) -> Floats:
        """Regions × intervals: the shadow price of one cascaded row, where it exists."""
        required = reserves.requirement(self._model, row) > 0
        if not self.solved.has(f"{row}_procurement"):
            return np.full(required.shape, np.nan)
        return np.where(required, self.solved.solution.dual(f"{row}_procurement"), np.nan)

    def reserve(self, service: Reserve) -> Floats:
        """Resources × intervals: the sum over the rows that an award of this service counts in."""
        model = self._model
        inside = reserves.members(model).T.astype(float)
        rows = np.array([self.region(r) for r, s in reserves.CASCADE.items() if service in s])
        price = inside @ np.nansum(rows, axis=0)
        covers = scheduling_limits.covered(model)[
            :, scheduling_limits.interties_of(model, "resources")
        ]
        price += covers.T @ self.limit_prices[2 if service == "regulation_down" else 1]
        return np.where(inside @ np.isfinite(rows).any(axis=0) > 0, price, np.nan)
