"""One run of a system, as a case that needs no database."""

from datetime import datetime

from flexramp import calendar
from flexramp.contracts.case import Case, Penalties
from flexramp.contracts.system import CaseOptions, System, owner_of
from flexramp.errors import InputError
from flexramp.limits import enforce
from flexramp.validation import validate

#: The start of a run of a system with no series, where time changes nothing.
_ANY_TIME = datetime(2026, 1, 1, 12, tzinfo=calendar.PACIFIC)
_DEFAULTS = CaseOptions.model_construct()


def to_case(system: System, options: CaseOptions = _DEFAULTS) -> Case:
    """The case in which every forecast is what the system's series say will happen."""
    master, span, intervals = system.master, system.span, options.intervals
    enforce("max_intervals", intervals, "intervals")
    commits = any(unit.commitment and unit.online is None for unit in master.resources)
    market = options.market or ("RTPD" if commits else "RTD")
    minutes = calendar.INTERVAL_MINUTES[market]
    start = options.start or (span[0] if span else _ANY_TIME)
    if span and not span[0] <= start < span[1]:
        first, last = (f"{moment.astimezone(calendar.PACIFIC):%Y-%m-%d %H:%M}" for moment in span)
        raise InputError(
            f"--start must be within {system.name}'s series, {first} to {last} Pacific."
        )
    # The items are already valid, so only those that change are taken apart.
    lists = {name: items for name, items in master if isinstance(items, list)}
    items = {
        name: {item.id: item.model_dump(exclude_defaults=True) for item in lists[name]}
        for name in ("baas", *(["resources", "reserve_regions"] if span else []))
    }
    for baa in items["baas"].values():
        baa.pop("implementation_date", None)
        baa.setdefault("demand", 0.0)
    for series in system.series:
        if series.stage == "actual":
            means = series.means(start, minutes, intervals).round(6).tolist()
            items[owner_of(series.quantity)][series.id][series.quantity] = means
    penalties = Penalties().model_dump()
    for name in ("shortage", "oversupply", "transmission"):
        penalties[name] *= options.penalty_scale
    case = {
        **lists,
        **{name: list(changed.values()) for name, changed in items.items()},
        "market": market,
        "start": start,
        "intervals": intervals,
        "design": options.design,
        "base_mva": master.base_mva,
        "penalties": penalties,
    }
    return validate(Case, case, system.name)
