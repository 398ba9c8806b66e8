"""Where the uncertainty that a requirement covers turns up (BRS §6.4.11.1)."""

from functools import cached_property

import numpy as np

from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Allocation, Product
from flexramp_market.proof.run import Array, Run, ratio, totals


class Uncertainty:
    """Of one product."""

    def __init__(self, run: Run, product: Product) -> None:
        self.run, self.product = run, product
        self.entries = {one.area: one for one in run.case.requirements if one.product == product}
        self.nodal = run.case.design == "nodal"
        self.passed = run.passed(product)
        self.failed = ~self.passed & ~run.in_contingency
        #: The BAAs that procure together, and the name of their requirement.
        self.group = EIM_AREA if not self.nodal and EIM_AREA in self.entries else PASS_GROUP
        self.members = self.passed if self.group == PASS_GROUP else ~run.in_contingency
        self.ramps = [getattr(area, product.lower()) for area in run.areas]

    def _stated(self, areas: list[str]) -> Array:
        entries = (self.entries.get(area) for area in areas)
        return self.run.series([entry.mw if entry else 0.0 for entry in entries])

    @cached_property
    def attenuation(self) -> Array:
        case, held = self.run.case, np.ones(self.run.intervals)
        if case.design == "zonal" and case.market == "RTD":
            early = case.rules.attenuation[: case.intervals]
            held[: len(early)] = early
        return held

    @cached_property
    def own_mw(self) -> Array:
        """Each BAA's own requirement, where it counts."""
        counts = self.failed if self.nodal else ~self.run.in_contingency
        return np.asarray(self._stated(list(self.run.baa)) * counts * self.attenuation)

    @cached_property
    def group_mw(self) -> Array:
        mw = self._stated([self.group])[0]
        if self.group == EIM_AREA:
            # BPM §11.3.11.2: BAAs in contingency take out their part, less their diversity.
            own, out = self._stated(list(self.run.baa)), self.run.in_contingency
            less = mw - ratio(mw, own.sum(0)) * (own * out).sum(0)
            mw = np.where(out.any(0), np.maximum((own * ~out).max(0), less), mw)
        return np.asarray(mw * self.members.any(0) * self.attenuation)

    @cached_property
    def exists(self) -> Array:
        """The intervals in which the product is procured."""
        return np.asarray(self.group_mw + self.own_mw.sum(0) > 0)

    @cached_property
    def _forecasts(self) -> list[Array]:
        """The solar and the wind at each node."""
        run = self.run
        stated = run.given("forecast")
        forecast = np.where(np.isnan(stated), run.given("max_mw"), stated).clip(0)
        forecast *= run.given("outage") == 0
        kinds = np.array([resource.kind for resource in run.case.resources], dtype=str)[:, None]
        return [run.at_nodes(forecast * (kinds == kind)) for kind in ("solar", "wind")]

    def _spread(self, area: str, inside: Array) -> tuple[Array, Array]:
        """Each node's and each BAA's part of the requirement of the BAAs `inside`."""
        run, entry = self.run, self.entries.get(area)
        allocation = (entry and entry.allocation) or Allocation(demand=1.0)
        weather = [forecast * inside[run.node_baa] for forecast in self._forecasts]
        demand = run.demand.clip(0) * inside
        sizes = np.array([demand.sum(0), *(forecast.sum(0) for forecast in weather)])
        weights = run.series([allocation.demand, allocation.solar, allocation.wind]) * (sizes > 0)
        weights[0] += weights.sum(0) == 0
        weights = ratio(weights, weights.sum(0))
        demand = np.where(sizes[0] > 0, demand, inside)
        of_demand = weights[0] * ratio(demand, demand.sum(0))
        of_weather = (np.array(weather) * ratio(weights, sizes)[1:, None]).sum(0)
        return (
            run.load_share * of_demand[run.node_baa] + of_weather,
            of_demand + run.over_baas(of_weather),
        )

    @cached_property
    def _distributed(self) -> tuple[Array, Array]:
        run = self.run
        nodes, baas = (part * self.group_mw for part in self._spread(self.group, self.members))
        own = np.zeros_like(nodes)
        for id_, k in run.baa.items():
            if self.own_mw[k].any():
                alone = np.zeros_like(self.members)
                alone[k] = True
                own += self._spread(id_, alone)[0] * self.own_mw[k]
        if self.nodal:
            return nodes + own, baas + self.own_mw
        # The earlier designs do not say where it turns up. A BAA that cannot count on a share
        # of the area's requirement faces its own.
        by_itself = (self.failed | (self.group_mw == 0)) & (self.own_mw > baas)
        return np.where(by_itself[run.node_baa], own, nodes), np.where(by_itself, self.own_mw, baas)

    @property
    def at_nodes(self) -> Array:
        """MW, as a magnitude in both directions."""
        return self._distributed[0]

    @property
    def in_baas(self) -> Array:
        return self._distributed[1]

    @cached_property
    def zones(self) -> tuple[list[tuple[str, str]], Array]:
        """The BAA and name of each surplus zone, and each node's zone."""
        # In the earlier designs each BAA is one zone.
        nodes = self.run.case.nodes
        keys = [(node.baa, (self.nodal and node.zone) or node.baa) for node in nodes]
        empty = [(id_, id_) for id_, k in self.run.baa.items() if self._no_nodes[k]]
        number = {key: k for k, key in enumerate(dict.fromkeys(keys + empty))}
        return list(number), np.array([number[key] for key in keys])

    def of_zones(self, field: str) -> Array:
        """A field of the result's zones."""
        names, run = self.zones[0], self.run
        found = [self.ramps[run.baa[baa]].zones.get(zone) for baa, zone in names]
        return run.series([getattr(zone, field, 0.0) for zone in found])

    @cached_property
    def _no_nodes(self) -> Array:
        return np.asarray(np.bincount(self.run.node_baa, minlength=len(self.run.baa)) == 0)

    @cached_property
    def in_zones(self) -> Array:
        names, zone = self.zones
        baa = [self.run.baa[id_] for id_, _ in names]
        placed = totals(zone, self.at_nodes, len(names))
        return np.where(self._no_nodes[baa, None], self.in_baas[baa], placed)
