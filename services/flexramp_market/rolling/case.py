"""The case of a stored run."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from flexramp import calendar
from flexramp.contracts.case import Baa, Case, Solver, Transfer
from flexramp.contracts.case_checks import enforce_size
from flexramp.contracts.market import MarketSettings, MasterBaa
from flexramp.contracts.market_inputs import BaseSchedule
from flexramp.validation import validate
from flexramp_market.rolling import contingency, fleet, grid, transfer_limits
from flexramp_market.rolling.demand import demand, forecast_notices
from flexramp_market.rolling.history import History
from flexramp_market.rolling.holds import Holds
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.iso_contingency import IsoContingency
from flexramp_market.rolling.ramp_needs import CURVES, RampNeeds, Received
from flexramp_market.rolling.series import at, clip, compact, first, least, most
from flexramp_market.solver import Floats

#: The lists that a case takes from the master file, unless an input changes them.
MASTER_LISTS = (
    *("nodes", "branches", "contingencies", "hvdc_links", "branch_groups"),
    *("interties", "scheduling_limits", "aggregates"),
)
NEW_ENTITY_MONTHS = 6


@dataclass(frozen=True)
class Carried:
    """What a run passes on that is in neither its case nor its result."""

    used_mwh: Floats
    curves: dict[str, dict[str, list[list[float]]]]
    #: By name of a plan's array, a list of values for each BAA.
    baas: dict[str, list[list[float | None]]]
    before_contingency: tuple[datetime, int] | None = None


@dataclass(frozen=True)
class Prepared:
    case: Case
    carried: Carried
    notices: list[str]


def prepare(
    inputs: Inputs, history: History, received: Received, settings: MarketSettings
) -> Prepared:
    master, horizon, file = inputs.master, inputs.horizon, inputs.master.file
    source, initial = history.initial(horizon) or (None, None)
    holds, needs = Holds(history, horizon, master), RampNeeds(master, horizon, received, history)
    resources, used = fleet.resources(inputs, history, initial, holds, settings)
    notices = forecast_notices(inputs, resources, master.baa_ids)
    if source is None:
        notices.append("No earlier run gives a state to start from, so the master file's is used.")
    elif source.horizon.end < horizon.start:
        notices.append(f"It starts from the state at the end of {source.horizon}.")

    scheduled = [grid.transfer(transfer, inputs) for transfer in file.transfers]
    base = [_base_transfer(baa.id, scheduled, inputs, needs) for baa in file.baas]
    built = [
        _baa(row, inputs, history, needs, scheduled, base[row]) for row in range(len(file.baas))
    ]
    baas = [baa for baa, _ in built]
    carried = {name: [own[name] for _, own in built] for name in built[0][1]}

    requirements = needs.requirements() if settings.flexible_ramp else []

    before = None
    if event := IsoContingency.of(settings.rules.iso_baa, baas, horizon, history):
        if event.is_curtailed(carried["held_transfer"]):
            notices.append("The ISO's transfer is curtailed, so the EIM BAAs are dispatched anew.")
        else:
            notices.append("The ISO is in contingency, so the EIM BAAs keep their advisory values.")
            baas, resources = event.baas(), event.resources(resources, master)
            requirements, before = event.requirements(requirements), event.before

    fields: dict[str, Any] = {name: getattr(file, name) for name in MASTER_LISTS}
    fields |= {
        name: getattr(settings, name)
        for name in ("design", "losses", "penalties", "rules", "report")
    }
    regions = [] if horizon.market == "RTD" else file.reserve_regions
    fields |= {
        "market": horizon.market,
        "start": horizon.start,
        "intervals": horizon.intervals,
        "base_mva": file.base_mva,
        "solver": Solver(**vars(settings.solver)),
        "baas": baas,
        "resources": resources,
        "branches": [grid.branch(branch, inputs) for branch in file.branches],
        "hvdc_links": [grid.hvdc_link(link, inputs) for link in file.hvdc_links],
        "transfers": [holds.transfer(row, transfer) for row, transfer in enumerate(scheduled)],
        "reserve_regions": [grid.reserve_region(region, inputs) for region in regions],
        "requirements": requirements,
    }
    if settings.flexible_ramp:
        notices += needs.notices
        if (sent := received.requirements) and sent.design != settings.design:
            notices.append(f"Its requirements were made for the design {sent.design}.")
    # Each part was checked when it was posted, and the checks would take a sixth of an RTD run.
    enforce_size(fields)
    return Prepared(
        Case.model_construct(**fields),
        Carried(used, needs.last_curves, carried, before),
        list(dict.fromkeys(notices)),
    )


def _base_transfer(
    baa: str, transfers: list[Transfer], inputs: Inputs, needs: RampNeeds
) -> list[float]:
    """By the base schedules of its transfers; where none was posted, as it was tested."""
    own = [transfer for transfer in transfers if baa in (transfer.from_, transfer.to)]
    posted = [inputs.of(BaseSchedule, "transfer", transfer.id) for transfer in own]
    values = []
    for t in range(inputs.horizon.intervals):
        # A test of this market's own plans repeats these sums, so its arrival changes nothing.
        given = any(schedules[t] for schedules in posted) or any(at(x.schedule, t) for x in own)
        tested = None if given else needs.tested(baa, t, "base_net_transfer")
        values.append(grid.net_schedule(own, baa, t) if tested is None else tested)
    return values


def _baa(
    row: int,
    inputs: Inputs,
    history: History,
    needs: RampNeeds,
    transfers: list[Transfer],
    base: list[float],
) -> tuple[Baa, dict[str, list[float | None]]]:
    horizon, baa = inputs.horizon, inputs.master.file.baas[row]
    up, down = needs.passed(baa, "passed_up"), needs.passed(baa, "passed_down")
    floors = transfer_limits.after_failure(history, horizon, row, up, base, upward=True)
    ceilings = transfer_limits.after_failure(history, horizon, row, down, base, upward=False)
    active = contingency.periods(baa, inputs)
    held: list[float | None] = [None] * horizon.intervals
    if any(active):
        held = contingency.held_transfers(history, horizon, row, active, base)
        held = [None if mw is None else first(at(baa.held_transfer, 0), mw) for mw in held]
    low, high = at(baa.net_transfer_min, 0), at(baa.net_transfer_max, 0)
    lows, highs = [], []
    for floor, ceiling, isolated in zip(floors, ceilings, active, strict=True):
        # A transfer that is held is not optimised, so no test limits it.
        floor = None if floor is None or isolated else clip(floor, low, high)
        ceiling = None if ceiling is None or isolated else clip(ceiling, most(low, floor), high)
        lows.append(most(low, floor))
        highs.append(least(high, ceiling))
    fields = {name: getattr(baa, name) for name in ("id", "participant", "ghg_area")} | {
        "demand": demand(baa, inputs),
        "passed_up": compact(up),
        "passed_down": compact(down),
        "net_transfer_min": compact(lows),
        "net_transfer_max": compact(highs),
        "in_contingency": compact(active),
        "held_transfer": compact(contingency.curtailed(held, transfers, baa.id)),
        "new_entity": is_new_entity(baa, calendar.trade_date(horizon.starts[horizon.binding])),
        **{name: needs.curves(baa, product) for product, name in CURVES.items()},
    }
    carried = {"import_floor": floors, "export_ceiling": ceilings, "held_transfer": held}
    return validate(Baa, fields, f"The BAA {baa.id!r}"), carried


def is_new_entity(baa: MasterBaa, day: date) -> bool:
    """BPM §11.3.2.1: for six months from its implementation date."""
    if (joined := baa.implementation_date) is None:
        return baa.new_entity
    months = 12 * (day.year - joined.year) + day.month - joined.month - (day.day < joined.day)
    return 0 <= months < NEW_ENTITY_MONTHS
