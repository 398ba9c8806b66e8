"""How the parts of a case must agree. Any field may be None here, if it was invalid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, TypeGuard

from pydantic import BaseModel

from flexramp.contracts.base import Check, Finding, Path, duplicates
from flexramp.contracts.resource import is_per_interval
from flexramp.errors import did_you_mean, shown
from flexramp.limits import enforce

PASS_GROUP = "PASS_GROUP"
EIM_AREA = "EIM_AREA"

#: For each list of a case, its fields that name items of another list.
_REFERENCES = {
    "baas": {},
    "nodes": {"baa": "baas"},
    "resources": {"node": "nodes", "intertie": "interties"},
    "branches": {"from_": "nodes", "to": "nodes", "congestion_shares": "baas"},
    "contingencies": {"branches": "branches"},
    "hvdc_links": {"from_": "nodes", "to": "nodes"},
    "branch_groups": {"branches": "branches", "congestion_shares": "baas"},
    "transfers": {"from_": "baas", "to": "baas", "intertie": "interties"},
    "interties": {"node": "nodes"},
    "scheduling_limits": {"interties": "interties", "baa": "baas"},
    "aggregates": {"nodes": "nodes"},
    "reserve_regions": {"baas": "baas", "nodes": "nodes"},
}
_CURVES = ("bid", "fru_curve", "frd_curve")
_NOT_PER_INTERVAL = {"ramp_curve", "branches", "interties", "baas", "nodes"}
_HINTS = 20


def enforce_size(data: object) -> None:
    """Refuse a case that is too large, before any work is spent on it."""
    if not isinstance(data, Mapping):
        return
    count = {name: len(items) for name, items in data.items() if isinstance(items, list)}
    enforce("max_nodes", count.get("nodes", 0), "nodes")
    enforce("max_resources", count.get("resources", 0), "resources")
    if isinstance(intervals := data.get("intervals"), int):
        enforce("max_intervals", intervals, "intervals")
        enforce("max_problem_size", intervals * sum(count.values()), "intervals × items")


def _items(case: Any, name: str) -> list[tuple[int, Any]]:
    items = getattr(case, name)
    if not isinstance(items, list):
        return []
    return [(i, item) for i, item in enumerate(items) if isinstance(item, BaseModel)]


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float)


def _values(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _first_above(low: Any, high: Any) -> str | None:
    """Where `low` is first above `high`, in words; each is one value or one per interval."""
    lows, highs = _values(low), _values(high)
    length = max(len(lows), len(highs))
    lows, highs = (side * length if len(side) == 1 else side for side in (lows, highs))
    for interval, (a, b) in enumerate(zip(lows, highs, strict=False), 1):
        if _is_number(a) and _is_number(b) and a > b:
            return f"{a:g} against {b:g}" + (f" in interval {interval}" if length > 1 else "")
    return None


def _ordered(path: Path, item: Any, low: str, high: str) -> Iterator[Finding]:
    least, most = getattr(item, low), getattr(item, high)
    if least is not None and most is not None and (where := _first_above(least, most)):
        yield (*path, low), f"is above {high}: {where}"


def unique_ids(case: Any) -> Iterator[Finding]:
    for name in _REFERENCES:
        items = getattr(case, name) or []
        yield from duplicates(name, (getattr(item, "id", None) for item in items))
    for i, baa in _items(case, "baas"):
        if baa.id in (PASS_GROUP, EIM_AREA):
            yield ("baas", i, "id"), "is the name of a group of BAAs; choose another"


def known_references(case: Any) -> Iterator[Finding]:
    ids = {name: {item.id: None for _, item in _items(case, name)} for name in _REFERENCES}
    hints = _HINTS
    for name, fields in _REFERENCES.items():
        for field, target in fields.items():
            known = ids[target]
            if getattr(case, target) is None:
                continue
            for i, item in _items(case, name):
                value = getattr(item, field)
                if value is None or (isinstance(value, str) and value in known):
                    continue
                for id_ in [value] if isinstance(value, str) else value:
                    if isinstance(id_, str) and id_ not in known:
                        hints -= 1
                        hint = did_you_mean(id_, filter(None, known)) if hints >= 0 else ""
                        message = f"{shown(id_)} is not the id of any of the {target}{hint}"
                        yield (name, i, field.rstrip("_")), message


def distinct_ends(case: Any) -> Iterator[Finding]:
    for name in ("branches", "hvdc_links", "transfers"):
        for i, item in _items(case, name):
            if item.to is not None and item.to == item.from_:
                yield (name, i, "to"), f"is the same as 'from', {shown(item.to)}"


def one_value_per_interval(case: Any) -> Iterator[Finding]:
    if not isinstance(case.intervals, int):
        return
    for name in (*_REFERENCES, "requirements"):
        for i, item in _items(case, name) if name != "nodes" else ():
            yield from _lengths((name, i), vars(item), case.intervals)


def _lengths(path: Path, fields: Mapping[str, Any], intervals: int) -> Iterator[Finding]:
    for field, value in fields.items():
        if value is None or isinstance(value, float | str | int) or field in _NOT_PER_INTERVAL:
            continue
        if not isinstance(value, list):
            inner = vars(value) if isinstance(value, BaseModel) else value
            if isinstance(inner, Mapping):
                yield from _lengths((*path, field), inner, intervals)
        elif len(value) != intervals and (field not in _CURVES or is_per_interval(value)):
            message = (
                f"is a list of length {len(value)}, but intervals is {intervals}; "
                "give one value, or one per interval"
            )
            yield (*path, field), message


def _curves(path: Path, value: Any) -> Iterator[tuple[Path, list[Any]]]:
    if is_per_interval(value):
        yield from (((*path, t), curve) for t, curve in enumerate(value) if curve)
    elif isinstance(value, list):
        yield path, value


def _rising(path: Path, steps: list[Any], field: str, strictly: bool) -> Iterator[Finding]:
    for k, (a, b) in enumerate(pairwise(getattr(step, field, None) for step in steps), 1):
        if _is_number(a) and _is_number(b) and (b < a or (strictly and b == a)):
            rule = "must rise" if strictly else "must not fall"
            yield (*path, k, field), f"{rule} from step to step, but {b:g} follows {a:g}"


def rising_bids(case: Any) -> Iterator[Finding]:
    for i, resource in _items(case, "resources"):
        for path, steps in _curves(("resources", i, "bid"), resource.bid):
            if len(steps) > 1:
                yield from _rising(path, steps, "mw", strictly=False)
                yield from _rising(path, steps, "price", strictly=False)
        if resource.ramp_curve:
            path = ("resources", i, "ramp_curve")
            yield from _rising(path, resource.ramp_curve, "mw", strictly=True)
            if resource.ramp_rate is not None:
                yield path, "replaces ramp_rate; give only one of them"


def positive_curves(case: Any) -> Iterator[Finding]:
    for i, baa in _items(case, "baas"):
        for field in ("fru_curve", "frd_curve"):
            for path, steps in _curves(("baas", i, field), getattr(baa, field)):
                for k, price in enumerate(getattr(step, "price", None) for step in steps):
                    if _is_number(price) and price < 0:
                        message = f"is {price:g}, but ramp has a positive worth in both directions"
                        yield (*path, k, "price"), message


def ordered_limits(case: Any) -> Iterator[Finding]:
    pairs = (
        ("resources", "min_mw", "max_mw"),
        ("resources", "energy_min_mwh", "energy_max_mwh"),
        ("resources", "regulating_min_mw", "regulating_max_mw"),
        ("baas", "net_transfer_min", "net_transfer_max"),
        ("hvdc_links", "min_mw", "max_mw"),
    )
    for name, low, high in pairs:
        for i, item in _items(case, name):
            yield from _ordered((name, i), item, low, high)


def complete_resources(case: Any) -> Iterator[Finding]:
    for i, resource in _items(case, "resources"):
        path = ("resources", i)
        if resource.storage is not None:
            yield from _storage(path, resource)
        else:
            for field in ("initial_mwh", "final_mwh"):
                if getattr(resource, field) is not None:
                    yield (*path, field), "applies only to a resource with storage"
        if resource.pump is None and any(_values(resource.pumping)):
            yield (*path, "pumping"), "applies only to a resource with a pump"
        if resource.commitment or resource.pump:
            if _first_above(0, resource.min_mw):
                yield (*path, "min_mw"), "must not be negative for a unit that starts and stops"
            if resource.storage is not None:
                yield (*path, "storage"), "is always online, so it has no commitment or pump"


def _storage(path: Path, resource: Any) -> Iterator[Finding]:
    yield from _ordered((*path, "storage"), resource.storage, "min_mwh", "max_mwh")
    if resource.initial_mwh is None:
        yield (*path, "initial_mwh"), "is required for a resource with storage"
    for field in ("initial_mwh", "final_mwh"):
        if where := _first_above(getattr(resource, field), resource.storage.max_mwh):
            yield (*path, field), f"is above storage.max_mwh: {where}"


def demand_has_nodes(case: Any) -> Iterator[Finding]:
    shares: dict[str, float] = defaultdict(float)
    known = {baa.id for _, baa in _items(case, "baas")}
    for node in case.nodes:
        if node.baa not in known:
            return
        shares[node.baa] += float(node.load_share)
    for i, baa in _items(case, "baas"):
        if shares[baa.id] <= 0 and any(_values(baa.demand)):
            message = "has no node to be at; give this BAA's nodes a load_share that sums above 0"
            yield ("baas", i, "demand"), message


def known_areas(case: Any) -> Iterator[Finding]:
    areas = [PASS_GROUP, EIM_AREA, *(baa.id for _, baa in _items(case, "baas") if baa.id)]
    known, first = set(areas), dict[tuple[str, str], int]()
    for i, entry in _items(case, "requirements"):
        if entry.area is None or entry.product is None:
            continue
        if entry.area not in known:
            message = f"{shown(entry.area)} is not {PASS_GROUP}, {EIM_AREA} or the id of a BAA"
            yield ("requirements", i, "area"), message + did_you_mean(entry.area, areas)
        if (earlier := first.setdefault((entry.product, entry.area), i)) != i:
            message = f"already has its {entry.product} requirement in requirements[{earlier}]"
            yield ("requirements", i, "area"), f"{shown(entry.area)} {message}"


def regions_have_members(case: Any) -> Iterator[Finding]:
    for i, region in _items(case, "reserve_regions"):
        if region.baas == [] and region.nodes == []:
            yield ("reserve_regions", i, "baas"), "is empty, and so is nodes; name some of either"


CHECKS: tuple[Check, ...] = (
    unique_ids,
    known_references,
    distinct_ends,
    one_value_per_interval,
    rising_bids,
    positive_curves,
    ordered_limits,
    complete_resources,
    demand_has_nodes,
    known_areas,
    regions_have_members,
)
