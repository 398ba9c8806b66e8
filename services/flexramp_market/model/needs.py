"""Which ramp requirements count, and where they would materialise (BRS §6.4.8, §6.4.11.1)."""

from dataclasses import dataclass

import numpy as np

from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Allocation, Product, Requirement
from flexramp_market.model.arrays import ratio, sum_by, table
from flexramp_market.model.market import PRODUCTS, Inputs, Model
from flexramp_market.network.grid import by_interval
from flexramp_market.solver import Bools, Floats

_ALL_DEMAND = Allocation(demand=1)
_CLASSES = ("demand", "solar", "wind")


@dataclass(frozen=True)
class Need:
    """One product's requirements: that of one group of BAAs, and each BAA's own."""

    #: PASS_GROUP or EIM_AREA, its members (BAAs × intervals) and its requirement.
    group: str
    members: Bools
    group_mw: Floats
    passed: Bools
    #: Where a BAA has a constraint of its own, and the requirement there.
    alone: Bools
    own_mw: Floats
    #: The weights of demand, solar and wind: 3 × intervals, and 3 × BAAs × intervals.
    group_weights: Floats
    own_weights: Floats
    #: The part of each interval's requirements that is held. The MW above are after it.
    attenuation: Floats

    @property
    def exists(self) -> Bools:
        """The intervals in which the product is procured."""
        return np.asarray((self.group_mw > 0) | (self.own_mw > 0).any(axis=0))

    @property
    def open(self) -> Bools:
        """BAAs × intervals: where awards can be made."""
        return np.asarray((self.members | self.alone) & self.exists)


def add_nodal(model: Model) -> None:
    """The BAAs that pass share one requirement, and each that fails has its own."""
    for product in PRODUCTS:
        entries, passed, active = _read(model.inputs, product)
        model.needs[product] = _need(model, entries, PASS_GROUP, passed, passed, active & ~passed)
        if EIM_AREA in entries and PASS_GROUP not in entries:
            model.notices.append(
                f"The {product} requirement of {EIM_AREA} does not count in the nodal design; "
                f"give that of {PASS_GROUP}."
            )


def add_zonal(model: Model) -> None:
    """The EIM area has a requirement, and so has each BAA, whether it passes or not."""
    for product in PRODUCTS:
        entries, passed, active = _read(model.inputs, product)
        listed = np.array([id_ in entries for id_ in model.inputs.baa_ids])[:, None]
        if EIM_AREA in entries:
            need = _need(model, entries, EIM_AREA, active, passed, active & listed)
        else:
            need = _need(model, entries, PASS_GROUP, passed, passed, active & (listed | ~passed))
        model.needs[product] = need


def _read(inputs: Inputs, product: Product) -> tuple[dict[str, Requirement], Bools, Bools]:
    """The requirements by area, who passed, and who is not in contingency (BRQ105, 107, 110)."""
    entries = {entry.area: entry for entry in inputs.case.requirements if entry.product == product}
    passed = inputs.baa_table("passed_up" if product == "FRU" else "passed_down") > 0
    return entries, passed & ~inputs.in_contingency, ~inputs.in_contingency


def _need(
    model: Model,
    entries: dict[str, Requirement],
    group: str,
    members: Bools,
    passed: Bools,
    alone: Bools,
) -> Need:
    found = [entries.get(area) for area in (group, *model.inputs.baa_ids)]
    mw = by_interval([entry and entry.mw for entry in found], model.intervals, 0.0)
    allocations = [(entry and entry.allocation) or _ALL_DEMAND for entry in found]
    weights = np.stack([table(allocations, name, model.intervals) for name in _CLASSES])
    group_mw = mw[0]
    if group == EIM_AREA:
        group_mw = adjusted_area_requirement(group_mw, mw[1:], model.inputs.in_contingency)
    held = np.ones(model.intervals)
    if model.case.design == "zonal" and not model.fmm:
        first = model.case.rules.attenuation[: model.intervals]
        held[: len(first)] = first
    group_mw, own_mw = group_mw * members.any(axis=0) * held, mw[1:] * alone * held
    return Need(
        group, members, group_mw, passed, alone, own_mw, weights[:, 0], weights[:, 1:], held
    )


def adjusted_area_requirement(area: Floats, own: Floats, in_contingency: Bools) -> Floats:
    """BPM §11.3.11.2: max(M, area − diversity factor × Σ own of the BAAs in contingency)."""
    diversity_factor = ratio(area, own.sum(axis=0))
    reduced = area - diversity_factor * (own * in_contingency).sum(axis=0)
    largest = (own * ~in_contingency).max(axis=0)
    return np.where(in_contingency.any(axis=0), np.maximum(largest, reduced), area)


class Distribution:
    """Spreads requirements over load, and over solar and wind in proportion to their forecasts."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, fleet = inputs, inputs.fleet
        forecast = np.maximum(fleet.forecast, 0) * ~fleet.outage
        self._weather = [forecast * (fleet.kind == kind) for kind in _CLASSES[1:]]
        totals = [sum_by(mw, fleet.baa, len(inputs.baa_ids)) for mw in self._weather]
        #: Each class's forecast: 3 × BAAs × intervals.
        self._size = np.stack([np.maximum(inputs.demand, 0), *totals])

    def of_group(self, need: Need) -> Floats:
        """The group's requirement by class and BAA."""
        size = self._size * need.members
        factors = _factors(need.group_weights, size.sum(axis=1))
        size[0] = np.where(size[0].sum(axis=0) > 0, size[0], need.members)
        share = ratio(size, size.sum(axis=1, keepdims=True))
        return np.asarray(need.group_mw * factors[:, None] * share)

    def of_each(self, need: Need) -> Floats:
        """Each BAA's own requirement by class."""
        return need.own_mw * _factors(need.own_weights, self._size)

    def to_nodes(self, amounts: Floats) -> Floats:
        """|ΔL| at each node, from amounts by class and BAA."""
        inputs, fleet = self._inputs, self._inputs.fleet
        nodal = inputs.load_share * amounts[0][inputs.network.baa]
        if amounts[1:].any():
            solar, wind = ratio(amounts[1:], self._size[1:])[:, fleet.baa] * self._weather
            nodal += sum_by(solar + wind, fleet.node, inputs.network.nodes)
        return np.asarray(nodal)


def _factors(weights: Floats, size: Floats) -> Floats:
    """A class with no forecast is dropped. If nothing is left, all goes to demand."""
    kept = weights * (size > 1e-9)
    kept[0] += kept.sum(axis=0) == 0
    return np.asarray(kept / kept.sum(axis=0))
