"""Each BAA's demand, solar and wind over a horizon."""

from collections.abc import Iterable, Sequence

from flexramp.contracts.market import MasterBaa
from flexramp.contracts.resource import Resource
from flexramp.errors import ConflictError, shown
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.limits import upper_limits
from flexramp_market.rolling.master import Master

VARIABLE = ("solar", "wind")
_NAMED = 5


def demand(baa: MasterBaa, inputs: Inputs) -> list[float]:
    if baa.id not in inputs.master.load_shares:
        return [0.0] * inputs.horizon.intervals
    forecast = inputs.forecast("baa", baa.id) or [None] * inputs.horizon.intervals
    values = []
    for start, mw in zip(inputs.horizon.starts, forecast, strict=True):
        if (mw := baa.demand if mw is None else mw) is None:
            raise ConflictError(
                f"The BAA {shown(baa.id)} has no demand forecast for {start:%Y-%m-%dT%H:%MZ} that "
                "was issued in time. Post one, or give the BAA a demand in the master file."
            )
        values.append(mw)
    return values


def variable_supply(
    master: Master, resources: Sequence[Resource], intervals: Sequence[int]
) -> dict[tuple[str, str], list[float]]:
    """By BAA and kind, what its solar or wind resources can give in each of `intervals`."""
    totals = {(baa, kind): [0.0] * len(intervals) for baa in master.baa_ids for kind in VARIABLE}
    for resource in resources:
        if resource.kind in VARIABLE:
            total = totals[master.baa_of_node[resource.node], resource.kind]
            for k, mw in enumerate(upper_limits(resource, intervals)):
                total[k] += mw
    return totals


def variable_capacity(master: Master) -> dict[tuple[str, str], float]:
    totals = {(baa, kind): 0.0 for baa in master.baa_ids for kind in VARIABLE}
    for resource, baa in zip(master.file.resources, master.resource_baas, strict=True):
        if resource.kind in VARIABLE and not isinstance(resource.max_mw, list):
            totals[baa, resource.kind] += resource.max_mw
    return totals


def forecast_notices(
    inputs: Inputs, resources: Iterable[Resource], baas: Iterable[str]
) -> list[str]:
    held = [id_ for _, id_ in inputs.held_forecasts]
    lacking = [
        resource.id
        for resource in resources
        if resource.kind in VARIABLE
        and None in (f if isinstance(f := resource.forecast, list) else [f])
    ]
    notices = []
    if held:
        notices.append(f"The last forecast value is held past its end for {_some(held)}.")
    if lacking:
        notices.append(f"For lack of a forecast, max_mw is the limit of {_some(lacking)}.")
    return notices + [
        f"{baa} has no demand forecast, so the master file's stands in."
        for baa in baas
        if baa in inputs.master.load_shares and None in (inputs.forecast("baa", baa) or [None])
    ]


def _some(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _NAMED} more" if len(ids) > _NAMED else ""
    return ", ".join(ids[:_NAMED]) + more
