"""The rules of single resources: BRS §6.4.3, §6.4.7 and §6.4.12 to §6.4.14."""

from collections.abc import Iterator

import numpy as np

from flexramp import calendar
from flexramp.contracts.case import RESERVES
from flexramp_market.proof.fleet import Fleet
from flexramp_market.proof.rule import Rule, differ, earlier, later, only
from flexramp_market.proof.run import MW, Array

Rows = Iterator[tuple[str, Array]]


def resource_rules(fleet: Fleet) -> Iterator[Rule]:
    families = (_status, _schedules, _bounds, _capacity, _ramp, _reserve_ramp, _storage, _energy)
    for family in families:
        for name, excess in family(fleet):
            yield Rule(name, fleet.ids, excess)


def _status(fleet: Fleet) -> Rows:
    run, on, was = fleet.run, fleet.online & ~fleet.outage, fleet.was_online
    stated = run.given("online")
    unbid = ~fleet.has_bid & ~np.isnan(np.fmax(*map(run.given, ("self_schedule", "base_schedule"))))
    forced = fleet.outage | fleet.is_fixed | unbid | (run.given("self_schedule", 0) != 0)
    free = np.isnan(stated) & ~forced
    mode = run.given("pumping")
    yield "status", only(~np.isnan(stated) & ~forced & ~(mode > 0), 1.0 * (on != (stated > 0)))
    yield "status", only(free & ~fleet.committable & (fleet.pump_mw == 0), 1.0 * ~on)
    yield "pumping", only(~np.isnan(mode) & ~forced, 1.0 * (fleet.pumping != (mode > 0)))
    yield "pumping", 1.0 * (fleet.pumping & (on | (fleet.pump_mw == 0)))
    chosen = fleet.committable & free
    if run.case.market == "RTD":
        yield "status", only(chosen & ~fleet.pumping, 1.0 * (on != was))
        return
    minutes = run.given("initial_minutes", np.inf)
    for t in range(1, run.intervals):
        changed = on[:, t - 1] != was[:, t - 1]
        minutes[:, t] = np.where(changed, 0, minutes[:, t - 1]) + run.minutes
    # A status that is given or forced in any interval overrules the times.
    chosen &= free.all(1, keepdims=True)
    for name, leaving in (("min_up", was & ~on), ("min_down", on & ~was)):
        least = run.series(
            [getattr(r.commitment, f"{name}_minutes", 0) for r in run.case.resources]
        )
        if name == "min_down":
            least = np.maximum(
                least, fleet.of(lambda r: r.commitment and r.commitment.start_minutes, 0)
            )
        yield name, only(chosen & leaving, least - minutes)
    lead = run.case.rules.lead_minutes
    if lead is None:
        lead = calendar.RUN_LEAD[run.case.market] / calendar.MINUTE
    notice = lead + np.arange(run.intervals) * run.minutes
    yield "start_time", only(chosen & on & ~was, fleet.start_minutes - notice)


def _schedules(fleet: Fleet) -> Rows:
    energy = fleet.run.energy
    yield "offline", only(~fleet.running, np.abs(energy + fleet.pump_mw * fleet.pumping))
    yield "fixed_schedule", only(fleet.running, np.abs(energy - fleet.fixed))
    # A block follows its limits and orders where they change within it.
    level = np.where(fleet.running & ~fleet.is_fixed, energy, np.nan)
    same = [fleet.block, fleet.lel, fleet.uel]
    steady = np.logical_and.reduce([values == earlier(values, values) for values in same])
    yield "block", only(steady, np.abs(level - earlier(level, level)))


def _bounds(fleet: Fleet) -> Rows:
    run, (fru, frd) = fleet.run, fleet.run.awards.values()
    standby = ~fleet.running & ~fleet.outage
    yield "negative_award", -np.minimum.reduce([fru, frd, *fleet.reserves.values()])
    quick = fleet.running | (standby & (fleet.start_minutes <= 5))
    yield "eligibility", only(~(fleet.eligible & quick), fru)
    yield "eligibility", only(~(fleet.eligible & fleet.running), frd)
    for name in RESERVES:
        held, resources = fleet.reserves[name], run.case.resources
        given = run.series([r.reserve_awards.get(name) for r in resources])
        offered = run.series([getattr(r.reserve_bids.get(name), "mw", 0) for r in resources])
        able = fleet.running | (standby & (fleet.start_minutes <= 10) & (name == "non_spin"))
        bought = offered * (run.case.market != "RTD")
        yield "reserve_offer", held - np.where(np.isnan(given), bought, given) * able
        yield f"{name}_award", given - held


def _capacity(fleet: Fleet) -> Rows:
    """§6.4.12. In the design of 2015, §6.1 of its technical appendix."""
    run, energy, (fru, frd) = fleet.run, fleet.run.energy, fleet.run.awards.values()
    ru, rd, sr, nr = fleet.reserves.values()
    # Where the market cannot move it, reserves need only fit its operating range.
    movable = fleet.running & ~fleet.is_fixed
    top = np.where(fleet.has_bid & movable, fleet.uel - sr - nr, np.fmax(fleet.fixed, fleet.uel))
    ceiling = np.minimum(fleet.ucl - ru - sr - nr, top)
    floor = np.maximum(fleet.lcl + rd, np.where(movable, fleet.lel, -np.inf))
    if run.case.design == "ramp-2015":
        factor = run.minutes / 5
        yield "capacity_up", only(fleet.running, energy - ceiling)
        yield "capacity_down", only(fleet.running, floor - energy)
        ceiling = np.minimum(fleet.uol - ru - sr - nr, fleet.uel)
        floor = np.maximum(fleet.lol + rd, fleet.lel)
        beyond = energy + factor * fru - later(ceiling), later(floor) - energy + factor * frd
        yield "next_capacity_up", only(movable & (fru > MW), beyond[0])
        yield "next_capacity_down", only(movable & (frd > MW), beyond[1])
    else:
        yield "capacity_up", only(fleet.running, energy + fru - ceiling)
        yield "capacity_down", only(fleet.running, floor + frd - energy)
    yield "offline_capacity", only(~fleet.running & (nr + fru > MW), nr + fru - fleet.uel)


def _ramp(fleet: Fleet) -> Rows:
    """§6.4.13. In the design of 2015 awards do not share the energy ramp."""
    run, rules, energy = fleet.run, fleet.run.case.rules, fleet.run.energy
    (fru, frd), (ru, rd, sr, nr) = run.awards.values(), fleet.reserves.values()
    asf, gaf = 0.5 if run.case.market == "RTD" else 1.0, run.minutes / 5
    shared = 0.0 if run.case.design == "ramp-2015" else gaf * rules.flexible_ramp_share
    alpha, beta, gamma = (
        rules.regulation_ramp_share,
        rules.spin_ramp_share,
        rules.non_spin_ramp_share,
    )
    up = asf * (alpha * ru + beta * sr + gamma * nr) + shared * fru
    down = asf * alpha * rd + shared * frd
    before = earlier(energy, fleet.initial_mw)
    before = np.where(np.isnan(before), energy, before)
    staying, lol = fleet.running & fleet.was_online & ~fleet.is_fixed, fleet.lol
    span, half = fleet.span, fleet.start_level
    yield "ramp_up", only(staying, energy - before + up - fleet.ramp(before, span, 1))
    yield "ramp_down", only(staying, before - energy + down - fleet.ramp(before, span, -1))
    starting = fleet.running & ~fleet.was_online & ~fleet.is_fixed & ~fleet.unanchored
    stopping = fleet.running & ~later(fleet.running | fleet.outage) & ~fleet.is_fixed
    yield "start_up", only(starting, energy + up - half)
    yield "shut_down", only(stopping, energy + down - half)
    if run.case.design == "ramp-2015":
        yield "award_ramp_up", only(fleet.running, gaf * fru - fleet.ramp(energy, run.minutes, 1))
        yield (
            "award_ramp_down",
            only(fleet.running, gaf * frd - fleet.ramp(energy, run.minutes, -1)),
        )
    after_start = fleet.ramp(lol, (5 - fleet.start_minutes).clip(0), 1)
    yield "offline_ramp", only(~fleet.running & (fru > MW), nr / 2 + fru - lol - after_start)


def _reserve_ramp(fleet: Fleet) -> Rows:
    """What is bought must be reached in ten minutes."""
    run, (ru, rd, sr, nr) = fleet.run, fleet.reserves.values()
    if run.case.market == "RTD":
        return
    bought = fleet.of(lambda r: bool(r.reserve_bids) and not r.reserve_awards) > 0
    online, offline = bought & fleet.running, bought & ~fleet.running
    yield "reserve_ramp_up", only(online, ru + sr + nr - fleet.ramp(run.energy, 10, 1))
    yield "reserve_ramp_down", only(online, rd - fleet.ramp(run.energy, 10, -1))
    after_start = fleet.ramp(fleet.lol, (10 - fleet.start_minutes).clip(0), 1)
    yield "offline_ramp", only(offline & (nr > MW), nr - fleet.lol - after_start)


def _storage(fleet: Fleet) -> Rows:
    """The charge follows from net energy alone, so charging while discharging would show."""
    run, (fru, frd) = fleet.run, fleet.run.awards.values()
    ru, rd, sr, nr = fleet.reserves.values()
    least, most, efficiency = (
        run.series([getattr(r.storage, name, None) for r in run.case.resources])
        for name in ("min_mwh", "max_mwh", "efficiency")
    )
    drawn = np.where(run.energy > 0, 1, efficiency) * run.energy * run.hours
    charge = run.given("initial_mwh") - np.cumsum(drawn, axis=1)
    yield "state_of_charge", differ(charge, run.field(run.outcomes, "state_of_charge"))
    yield "charge_floor", least + (ru + sr + nr) / 2 + fru * run.hours - charge
    yield "charge_ceiling", charge + efficiency * (rd / 4 + frd * run.hours) - most
    yield "final_charge", (run.given("final_mwh") - charge)[:, -1]


def _energy(fleet: Fleet) -> Rows:
    run = fleet.run
    stored = np.where(fleet.pumping, fleet.of(lambda r: r.pump and r.pump.efficiency), 1)
    total = (run.energy * stored).sum(1) * run.hours
    yield "energy_max", total - run.given("energy_max_mwh")[:, 0]
    yield "energy_min", run.given("energy_min_mwh")[:, 0] - total
