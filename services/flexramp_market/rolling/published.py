"""The rows that a run publishes, by the name of their table. An array's NaN is a NULL."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np

from flexramp.contracts.case import EIM_AREA, PASS_GROUP, RESERVES
from flexramp.contracts.market import MasterFile
from flexramp.contracts.result import Prices
from flexramp_market.rolling import grid
from flexramp_market.rolling.awards import Binding, category
from flexramp_market.rolling.demand import VARIABLE, variable_supply
from flexramp_market.rolling.outcome import Outcome
from flexramp_market.rolling.series import at, curve_at, known
from flexramp_market.solver import Floats

Row: TypeAlias = dict[str, Any]

_COMPONENTS = {f"lmp_{name}": name for name in ("energy", "congestion", "loss", "ghg")}
_RAMP_PRICES = {
    "frump": "frump",
    "frump_congestion": "fru_congestion",
    "frdmp": "frdmp",
    "frdmp_congestion": "frd_congestion",
}
#: The relaxations that are no one resource's business.
_PUBLIC = {
    *("shortage", "oversupply", "fru", "frd", "branch", "branch_group"),
    *("hvdc_link", "transfer", "net_transfer", "scheduling_limit", "ghg"),
}


def locations(file: MasterFile) -> list[Row]:
    """Where prices are published, in the order of a price array."""
    baa_of = {node.id: node.baa for node in file.nodes}
    rows: list[Row] = [
        {"id": node.id, "kind": "pnode", "baa": node.baa, "zone": node.zone or node.baa}
        for node in file.nodes
    ]
    for aggregate in file.aggregates:
        baas = {baa_of[node] for node in aggregate.nodes}
        baa = baas.pop() if len(baas) == 1 else None
        rows.append({"id": aggregate.id, "kind": "apnode", "baa": baa})
    rows += [
        {"id": tie.node, "kind": "sp-tie", "baa": baa_of[tie.node], "tie": tie.id}
        for tie in file.interties
    ]
    rows += [
        {"id": transfer.id, "kind": "etsr", "baa": transfer.from_, "tie": transfer.intertie}
        for transfer in file.transfers
        if transfer.kind == "base"
    ]
    return rows


def rows(binding: Binding) -> dict[str, list[Row]]:
    horizon, outcome = binding.horizon, binding.outcome
    run = {"run_start": horizon.start, "standing": binding.standing}
    prices = _prices(outcome)
    tables: dict[str, list[Row]] = defaultdict(list)
    tables["schedules"] = [run | row for row in _schedules(binding, prices)]

    published: list[tuple[str, datetime, int]] = []
    if horizon.market != "STUC":
        published.append((horizon.market, horizon.starts[horizon.binding], binding.interval))
    if horizon.is_hasp and not binding.standing:
        published += [("HASP", horizon.starts[t], t) for t in range(3, horizon.intervals)]
    for market, start, t in published:
        arrays = {name: prices[name][:, t] for name in ("lmp", *_COMPONENTS)}
        arrays |= {name: outcome.ramp(prices[name], t) for name in _RAMP_PRICES}
        parts = {
            "prices": [{"master_version": outcome.master.version, **arrays}],
            "baa_results": _baas(binding, t),
            "ramp_results": _ramp_results(outcome, t),
            "surplus_curves": _surplus_curves(outcome, t),
            "constraints": _constraints(outcome, t),
            "transfers": _transfers(outcome, t),
            "reserve_prices": _reserve_prices(outcome, t),
            "mitigated_bids": _mitigated_bids(outcome, t),
        }
        for name, part in parts.items():
            tables[name] += [{"market": market, "start": start, **run, **row} for row in part]
    return tables


def _prices(outcome: Outcome) -> dict[str, Floats]:
    """Locations × intervals."""
    file, result = outcome.master.file, outcome.result
    priced: list[Prices] = [
        *(result.nodes[node.id] for node in file.nodes),
        *(result.aggregates[aggregate.id] for aggregate in file.aggregates),
        *(result.interties[tie.id] for tie in file.interties),
    ]
    base = [transfer for transfer in file.transfers if transfer.kind == "base"]
    fields = {"lmp": "lmp", **_COMPONENTS, **_RAMP_PRICES}
    arrays = {
        name: outcome.table([getattr(prices, field) for prices in priced] + [None] * len(base))
        for name, field in fields.items()
    }
    # BRQ103: the exporting BAA's price and GHG component, and the scheduling limits' prices.
    for row, transfer in enumerate(base, len(priced)):
        if (lmp := result.transfers[transfer.id].lmp) is not None:
            node = next((node.id for node in file.nodes if node.baa == transfer.from_), None)
            energy = np.array(result.baas[transfer.from_].price)
            ghg = np.array(result.nodes[node].ghg if node else 0.0)
            parts = {"lmp": lmp, "lmp_energy": energy, "lmp_loss": 0.0, "lmp_ghg": ghg}
            for name, values in {**parts, "lmp_congestion": lmp - energy - ghg}.items():
                arrays[name][row] = values
    return arrays


def _schedules(binding: Binding, prices: dict[str, Floats]) -> Iterator[Row]:
    horizon, outcome = binding.horizon, binding.outcome
    arrays, file = dict(outcome.resources), outcome.master.file
    row_of = {node.id: row for row, node in enumerate(file.nodes)}
    nodes = [row_of[resource.node] for resource in file.resources]
    arrays |= {name: prices[name][nodes] for name in ("lmp_energy", "lmp_loss", "lmp_ghg")}
    # A resource at an intertie also bears the prices of its scheduling limits.
    others = arrays["lmp_energy"] + arrays["lmp_loss"] + arrays["lmp_ghg"]
    congestion = prices["lmp_congestion"][nodes]
    at_tie = np.array([resource.intertie is not None for resource in file.resources], dtype=bool)
    arrays["lmp_congestion"] = np.where(at_tie[:, None], arrays["lmp"] - others, congestion)

    intervals = list(enumerate(horizon.starts))
    if binding.standing:
        intervals = [(binding.interval, horizon.starts[horizon.binding])]
    for t, start in intervals:
        binds = horizon.market != "STUC" and t == binding.interval
        names = ("energy", "online", "state_of_charge", "lmp", *RESERVES, *_COMPONENTS)
        yield {
            "market": horizon.market,
            "start": start,
            "binding": binds,
            "master_version": outcome.master.version,
            **{name: arrays[name][:, t] for name in names},
            **{name: outcome.ramp(arrays[name], t) for name in ("fru", "frd", "frump", "frdmp")},
            "forecasted_movement": outcome.forecasted_movement(arrays["energy"], t),
            "uncertainty_movement": binding.resource_movement / 12 if binds else None,
        }


def _baas(binding: Binding, t: int) -> list[Row]:
    outcome = binding.outcome
    case, master = outcome.case, outcome.master
    following = t + 1 < case.intervals
    supply = variable_supply(master, case.resources, range(t, t + 1 + following))
    sums: dict[tuple[str, str], float] = defaultdict(float)
    energy, moved = outcome.resources["energy"][:, t], np.nan_to_num(binding.resource_movement)
    for resource, area, mw, movement in zip(
        case.resources, master.resource_baas, energy.tolist(), moved.tolist(), strict=True
    ):
        sums[area, resource.kind] += mw
        sums[area, category(resource)] += movement
    found = []
    for k, (baa, load) in enumerate(zip(case.baas, known(binding.load_movement), strict=True)):
        result = outcome.result.baas[baa.id]
        row: Row = {
            "baa": baa.id,
            "balance_price": result.price[t],
            "advisory_demand": result.demand[t + 1] if following else None,
            "load_movement": load,
        }
        for name in ("passed_up", "passed_down"):
            row[name] = outcome.passed(k, name, t)
        for name in ("in_contingency", "net_transfer_min", "net_transfer_max"):
            row[name] = at(getattr(baa, name), t)
        for name in ("demand", "net_transfer", "shortage", "oversupply"):
            row[name] = getattr(result, name)[t]
        for kind in VARIABLE:
            row[kind], row[f"{kind}_energy"] = supply[baa.id, kind][0], sums[baa.id, kind]
            row[f"advisory_{kind}"] = supply[baa.id, kind][1] if following else None
        for name in ("supply", "intertie"):
            row[f"{name}_movement"] = None if load is None else sums[baa.id, name]
        row["import_limit"], row["export_limit"] = grid.transfer_capacity(case.transfers, baa.id, t)
        found.append(row)
    return found


def _ramp_results(outcome: Outcome, t: int) -> list[Row]:
    if (column := outcome.awarding(t)) is None:
        return []
    found: list[Row] = []
    for k, baa in enumerate(outcome.master.baa_ids):
        result = outcome.result.baas[baa]
        for product, ramp, test in (("FRU", result.fru, "up"), ("FRD", result.frd, "down")):
            found.append(
                {
                    "product": product,
                    "area": baa,
                    "passed": outcome.passed(k, f"passed_{test}", t),
                    "requirement": ramp.requirement[column],
                    "award": ramp.awarded[column],
                    "surplus": ramp.surplus[column],
                    "price": ramp.price[column],
                }
            )
    return found + [
        {
            "product": group.product,
            "area": group.area,
            "requirement": group.mw[column],
            "award": group.awarded[column],
            "surplus": group.surplus[column],
            "price": group.shadow_price[column],
        }
        for group in outcome.result.requirements
        if group.area in (PASS_GROUP, EIM_AREA)
    ]


def _surplus_curves(outcome: Outcome, t: int) -> list[Row]:
    if (column := outcome.awarding(t)) is None:
        return []
    return [
        {"product": product, "baa": baa, "zone": zone, "mw": curve.mw, "price": curve.price}
        for baa, result in outcome.result.baas.items()
        for product, ramp in (("FRU", result.fru), ("FRD", result.frd))
        for zone, part in ramp.zones.items()
        if (curve := part.curve[column]).mw
    ]


def _constraints(outcome: Outcome, t: int) -> list[Row]:
    """The base scenario's of this interval, and the deployment scenarios' that bind in it."""
    column = outcome.awarding(t)

    def binds(scenario: str, interval: int | None) -> bool:
        wanted = t if scenario == "base" else column
        return wanted is not None and interval == wanted + 1

    found: dict[tuple[str, str, str, str | None], Row] = {}
    key: tuple[str, str, str, str | None]
    for limit in outcome.result.constraints:
        if binds(limit.scenario, limit.interval):
            values = {"flow": limit.flow, "limit": limit.limit, "price": limit.shadow_price}
            key = limit.kind, limit.id, limit.scenario, limit.contingency
            found[key] = {"direction": int(limit.direction), "relaxed": 0.0, **values}
    for relaxed in outcome.result.relaxations:
        name = relaxed.constraint
        scenario = name.upper() if name in ("fru", "frd") else relaxed.scenario
        if name in _PUBLIC and binds(scenario, relaxed.interval):
            key = name, relaxed.id, scenario, relaxed.contingency
            found.setdefault(key, {"price": relaxed.penalty})["relaxed"] = relaxed.mw
    return [
        {"position": position, "kind": k, "id": id_, "scenario": s, "contingency": c, **row}
        for position, ((k, id_, s, c), row) in enumerate(found.items(), 1)
    ]


def _transfers(outcome: Outcome, t: int) -> list[Row]:
    return [
        {
            "id": transfer.id,
            "kind": transfer.kind,
            "from_baa": transfer.from_,
            "to_baa": transfer.to,
            "tie": transfer.intertie,
            "mw": outcome.result.transfers[transfer.id].base[t],
            "limit": at(transfer.limit, t),
        }
        for transfer in outcome.case.transfers
    ]


def _reserve_prices(outcome: Outcome, t: int) -> list[Row]:
    return [
        {
            "region": region,
            "product": product,
            "requirement": result.requirement[t],
            "price": result.shadow_price[t],
        }
        for region, products in outcome.result.reserve_regions.items()
        for product, result in products.items()
    ]


def _mitigated_bids(outcome: Outcome, t: int) -> list[Row]:
    found: list[Row] = []
    for resource in outcome.case.resources:
        mitigated = outcome.result.resources[resource.id].mitigated_bid
        if mitigated and mitigated[t] != (original := curve_at(resource.bid, t)):
            found.append(
                {
                    "resource": resource.id,
                    "participant": resource.participant,
                    "mw": [step.mw for step in mitigated[t]],
                    "price": [step.price for step in mitigated[t]],
                    "original_price": [
                        next((o.price for o in original if o.mw >= step.mw), np.nan)
                        for step in mitigated[t]
                    ],
                }
            )
    return found
