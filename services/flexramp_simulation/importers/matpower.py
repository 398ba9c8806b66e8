"""MATPOWER case files, in the columns of the MATPOWER User's Manual, appendix B."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import inf, isfinite, isnan

from flexramp.errors import Fault, InputError, refuse, shown
from flexramp.limits import enforce
from flexramp.tabular import TableOptions
from flexramp.tabular.encoding import to_utf8
from flexramp_simulation.importers import branches, matlab
from flexramp_simulation.importers.draft import Draft, Item
from flexramp_simulation.importers.matlab import Matrix, Script
from flexramp_simulation.importers.units import VAST_MW, Bids, kind_of, unit_type

#: For each matrix: the columns that it must have, those that name a bus, and those that are read
#: and so must be numbers. The ones in `_MAY_BE_INFINITE` are limits.
_SHAPES = {
    "bus": (7, (), (0, 1, 2, 3, 4, 5, 6, 10)),
    "gen": (10, (0,), (7, 8, 9, 16, 17, 18)),
    "branch": (11, (0, 1), (2, 3, 4, 5, 7, 8, 9, 10, 11, 12)),
    "dcline": (11, (0, 1), (2, 9, 10)),
}
_MAY_BE_INFINITE = {"gen": (8, 9, 16, 17, 18), "branch": (5, 7, 11, 12), "dcline": (9, 10)}
_READ = {*_SHAPES, "gencost", "baseMVA", "version", "genfuel"}
_ISOLATED = 4
_FUEL_CODES = {"NG", "COW", "NUC", "PEL", "SYNC", "WND", "SUN", "WAT", "HYC", "BIT", "DFO"}


def read(data: bytes, name: str, draft: Draft, options: TableOptions) -> None:
    try:
        text = to_utf8(data, name, options.encoding, []).decode()
    except InputError:
        if b"\0" in data or options.encoding:
            raise
        text = to_utf8(data, name, "latin-1", []).decode()  # only names and comments can differ
    script = matlab.parse(text, name)
    if "bus" not in script.matrices:
        raise InputError(f"{name} is not a MATPOWER case: it has no matrix mpc.bus.")
    matrices = {key: script.matrices.get(key, Matrix()) for key in (*_SHAPES, "gencost")}
    enforce("max_nodes", len(matrices["bus"].rows), "nodes")
    enforce("max_resources", len(matrices["gen"].rows), "resources")
    refuse(name, _faults(script, matrices))
    draft.base_mva = _base_mva(script)
    isolated = _buses(draft, matrices["bus"])
    _branches(draft, matrices["branch"], isolated)
    _units(draft, script, matrices, isolated)
    _dc_lines(draft, matrices["dcline"], isolated)
    draft.assume(
        "Left out",
        "voltages and their limits, base kV (impedances are per unit), reactive limits and costs, "
        "rateB, and any solved dispatch and prices.",
    )
    unread = [f"mpc.{key}" for key in (*script.matrices, *script.texts) if key not in _READ]
    draft.report("Left out", unread, "fields that the market has no use for")


def _base_mva(script: Script) -> float:
    try:
        return float(script.texts["baseMVA"][0])
    except (KeyError, ValueError):
        return 0.0


def _faults(script: Script, matrices: dict[str, Matrix]) -> Iterator[Fault]:
    for line, statement in script.code:
        yield Fault(
            f"line {line}",
            f"{shown(statement)} is code, which is not run; in MATLAB or Octave, write the case "
            "out as plain numbers with savecase('new.m', loadcase('old.m'))",
        )
    if not 0 < _base_mva(script) < inf:
        yield Fault("mpc.baseMVA", "must be a number above 0")
    for key in ("gen", "branch"):
        if key not in script.matrices:
            yield Fault(f"mpc.{key}", "is missing; if there is none, write it as []")
    buses: dict[float, int] = {}
    for row, line in zip(matrices["bus"].rows, matrices["bus"].lines, strict=True):
        if not row[0].is_integer():
            yield Fault(f"line {line}", f"the bus number {row[0]:g} is not a whole number")
        elif row[0] in buses:
            yield Fault(f"line {line}", f"bus {row[0]:.0f} is already on line {buses[row[0]]}")
        buses.setdefault(row[0], line)
    for key, (least, ends, numbers) in _SHAPES.items():
        matrix, infinite = matrices[key], _MAY_BE_INFINITE.get(key, ())
        widths = Counter(map(len, matrix.rows))
        usual = max(widths, key=widths.__getitem__, default=0)
        for row, line in zip(matrix.rows, matrix.lines, strict=True):
            place = f"line {line}"
            if len(row) != usual or len(row) < least:
                wanted = f"others have {usual}" if usual >= least else f"it needs {least}"
                yield Fault(place, f"a row of mpc.{key} has {len(row)} columns, but {wanted}")
                continue
            for k in ends:
                if row[k] not in buses:
                    yield Fault(place, f"bus {row[k]:.12g} of mpc.{key} is not in mpc.bus")
            for k in () if isfinite(sum(row)) else numbers:
                if k < len(row) and (isnan(row[k]) or not (k in infinite or isfinite(row[k]))):
                    yield Fault(place, f"column {k + 1} of mpc.{key} is {row[k]}")
            if key == "gen" and row[9] > row[8] and row[7] > 0:
                yield Fault(place, f"Pmin, {row[9]:g}, is above Pmax, {row[8]:g}")
            if key == "branch" and min(row[5], row[7], row[8]) < 0:
                yield Fault(place, "a branch's ratings and ratio must not be negative")
    yield from _cost_faults(matrices["gencost"], len(matrices["gen"].rows))
    if len(fuels := script.texts.get("genfuel", [])) not in (0, len(matrices["gen"].rows)):
        yield Fault("mpc.genfuel", f"has {len(fuels)} rows, but needs one for each unit")


def _cost_faults(costs: Matrix, units: int) -> Iterator[Fault]:
    if len(costs.rows) not in (0, units, 2 * units):
        yield Fault("mpc.gencost", f"has {len(costs.rows)} rows, but mpc.gen has {units}")
    for row, line in zip(costs.rows[:units], costs.lines, strict=False):
        place = f"line {line}"
        if len(row) < 4 or row[0] not in (1, 2) or not row[3].is_integer() or row[3] < 0:
            yield Fault(place, "a cost begins with its model (1 or 2), two costs and a count")
        elif len(row) < (width := 4 + int(row[3]) * (2 if row[0] == 1 else 1)):
            yield Fault(place, f"a cost with a count of {row[3]:g} has only {len(row)} columns")
        elif not all(map(isfinite, row[:width])):
            yield Fault(place, "a cost is not a finite number")
        elif row[0] == 1:
            mw = [x for x, _ in _points(row)]
            if any(a >= b for a, b in pairwise(mw)):
                yield Fault(place, "the MW of a piecewise cost must rise from point to point")


def _points(cost: list[float]) -> list[tuple[float, float]]:
    values = cost[4 : 4 + 2 * int(cost[3])]
    return list(dict.fromkeys(zip(values[::2], values[1::2], strict=True)))


def _buses(draft: Draft, matrix: Matrix) -> set[str]:
    """Adds the nodes. Returns those that the file marks as isolated."""
    isolated, shunts, lost = dict[str, None](), [], 0.0
    as_load = draft.options.shunts == "load"
    for number, kind, mw, mvar, g, b, area, *_, zone in matrix.array(11).tolist():
        id_ = f"{number:.0f}"
        if g:
            shunts.append(id_)
        load = mw + g * as_load
        if kind == _ISOLATED:
            isolated[id_], lost, load = None, lost + load, 0.0
        node = {"id": id_, "baa": f"AREA{area:.12g}", "load_share": load}
        if abs(load) > 1e-6 and mvar:
            node["load_mvar_per_mw"] = mvar / load
        if b:
            node["shunt_mvar"] = b
        draft.nodes.append(node)
        draft.zones[id_] = f"ZONE{zone:.12g}"
    text = "counts as load, at 1 per unit" if as_load else "is left out"
    draft.report("Loads", shunts, f"shunt conductance {text}", "shunts")
    text = f"isolated (type 4), so their {lost:,.1f} MW of load, units and branches are off"
    draft.report("Buses", list(isolated), text)
    return set(isolated)


def _numbered(stem: str, seen: Counter[str]) -> str:
    seen[stem] += 1
    return f"{stem}_{seen[stem]}"


def _branches(draft: Draft, matrix: Matrix, isolated: set[str]) -> None:
    seen, lopsided = Counter[str](), []
    for row in matrix.array(13).tolist():
        start, end, r, x, b, rating, _, emergency, tap, shift, status, least, most = row
        ends = f"{start:.0f}", f"{end:.0f}"
        branch: Item = {"id": _numbered("_".join(ends), seen), "from": ends[0], "to": ends[1]}
        branch |= {"x": x, "r": r, "b": b, "tap": tap or 1.0, "shift_degrees": shift}
        branch["limit"] = branches.rating(rating)
        branch["in_service"] = status > 0 and isolated.isdisjoint(ends)
        if emergency and emergency != rating:
            branch["emergency_limit"] = branches.rating(emergency)
        # Both 0, or a full turn, is no limit. A flow limit is the same in both directions.
        if (least or most) and (least > -360 or most < 360):
            if least == -most and most > 0 and not shift:
                branch[branches.ANGLE_LIMIT] = most
            else:
                lopsided.append(branch["id"])
        draft.branches.append(branch)
    if matrix.rows:
        draft.assume(
            "Branches", "named <from>_<to>_<n>; rateA holds, and rateC after a contingency."
        )
    draft.report("Left out", lopsided, "angle limits that differ by direction or span a shifter")


def _units(draft: Draft, script: Script, matrices: dict[str, Matrix], isolated: set[str]) -> None:
    matrix, costs = matrices["gen"], matrices["gencost"].rows
    fuels = script.texts.get("genfuel") or [c * (c in _FUEL_CODES) for c in matrix.comments]
    bids, seen, options = Bids(draft), Counter[str](), draft.options
    bids.load = sum(max(node["load_share"], 0) for node in draft.nodes) or inf
    vast, consuming = [], []
    for index, row in enumerate(matrix.array(19).tolist()):
        node, type_ = f"{row[0]:.0f}", unit_type(fuels[index])
        id_ = _numbered(f"G{node}", seen)
        high, low = (max(min(mw, VAST_MW), -VAST_MW) for mw in row[8:10])
        if (high, low) != (row[8], row[9]):
            vast.append(id_)
        low = min(low, high)
        unit: Item = {
            "id": id_,
            "node": node,
            "kind": kind_of(type_),
            "min_mw": low,
            "max_mw": high,
        }
        if row[7] <= 0 or node in isolated:
            unit["outage"] = True
        if low < 0:
            consuming.append(id_)
        # RAMP_AGC is in MW/min; the others are the MW reached in 10 and in 30 minutes.
        if rate := next((r for r in (row[16], row[17] / 10, row[18] / 30) if r > 0), None):
            unit["ramp_rate"] = min(rate, VAST_MW)
        cost = costs[index] if costs else [2.0, 0.0, 0.0, 0.0]
        at_minimum = _bid(unit, cost, bids)
        if options.commitment == "all" and low > 0 and unit["kind"] == "generator":
            startup = max(cost[1] + cost[2], 0)
            unit["commitment"] = {"startup_cost": startup, "min_load_cost": at_minimum}
            unit["initial_online"] = not unit.get("outage")
        elif options.out_of_service == "restore" or not unit.get("outage"):
            draft.fixed_cost += at_minimum
        draft.types[id_] = type_
        draft.resources.append(unit)
    bids.report()
    draft.assume("Units", "named G<bus>_<n>, with no initial output to ramp from.")
    draft.report("Units", vast, f"limits beyond ±{VAST_MW:,.0f} MW are cut to that")
    draft.report("Units", consuming, "a negative minimum, so they can consume")
    text = "units in service stay online, so start and stop costs are left out."
    if options.commitment == "all":
        text = "units with a minimum above 0 may stop; a start costs a start and a shutdown."
    draft.assume("Commitment", text, "commitment")


def _bid(unit: Item, cost: list[float], bids: Bids) -> float:
    """Adds a unit's bid. Returns its cost an hour at its minimum."""
    if cost[0] == 2 and cost[3]:
        return bids.polynomial(unit, cost[4 : 4 + int(cost[3])])
    points = _points(cost) if cost[0] == 1 else []
    if len(points) > 1:
        return bids.piecewise(unit, [mw for mw, _ in points], [dollars for _, dollars in points])
    return bids.default(unit) + (points[0][1] if points else 0.0)


def _dc_lines(draft: Draft, matrix: Matrix, isolated: set[str]) -> None:
    seen, out, vast = Counter[str](), [], []
    for row in matrix.array(11).tolist():
        ends = f"{row[0]:.0f}", f"{row[1]:.0f}"
        id_ = _numbered(f"DC_{ends[0]}_{ends[1]}", seen)
        low, high = (max(min(mw, VAST_MW), -VAST_MW) for mw in row[9:11])
        if [low, high] != row[9:11]:
            vast.append(id_)
        if draft.options.out_of_service == "keep" and (row[2] <= 0 or isolated.intersection(ends)):
            out.append(id_)
            low = high = 0.0
        link = {"id": id_, "from": ends[0], "to": ends[1], "min_mw": low, "max_mw": high}
        draft.hvdc_links.append(link)
    links = [link["id"] for link in draft.hvdc_links]
    draft.report("DC lines", links, "dispatched between Pmin and Pmax, with no losses or cost")
    draft.report("DC lines", out, "out of service, so held at 0 MW", "out_of_service")
    draft.report("DC lines", vast, f"limits beyond ±{VAST_MW:,.0f} MW are cut to that")
