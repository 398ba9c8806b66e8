"""The limits on a BAA's net transfer where it has failed a test (BRQ080, 081; BPM §11.3.2)."""

from collections.abc import Sequence
from datetime import datetime
from math import isnan

from flexramp import calendar
from flexramp_market.rolling.history import History
from flexramp_market.rolling.timeline import HASP_LEAD, QUARTER, Horizon


def after_failure(
    history: History,
    horizon: Horizon,
    row: int,
    passed: Sequence[bool],
    base: Sequence[float],
    *,
    upward: bool,
) -> list[float | None]:
    """The floor under an upward failure, or the ceiling over a downward one; None where it passed.

    Each is the less restrictive of the base transfer and the transfer of the interval before.
    """
    less_restrictive, applied = (min, "import_floor") if upward else (max, "export_ceiling")
    limits: list[float | None] = []
    for t, start in enumerate(horizon.starts):
        if passed[t]:
            limits.append(None)
            continue
        # The limit of a 15-minute interval is also that of its three 5-minute intervals.
        limit = _scheduled(history, applied, row, start) if horizon.market == "RTD" else None
        if limit is None:
            before = _previous_transfer(history, row, calendar.floor(start, 15))
            limit = base[t] if before is None else less_restrictive(base[t], before)
        limits.append(limit)
    return limits


def _previous_transfer(history: History, row: int, quarter: datetime) -> float | None:
    hour = calendar.floor(quarter, 60)
    if hour - HASP_LEAD in history.unsolved_rtpd and not history.covering(hour, ["RTPD"]):
        return None
    before = _scheduled(history, "net_transfer", row, quarter - QUARTER)
    if before is None:
        return _scheduled(history, "net_transfer", row, hour - QUARTER)
    return before


def _scheduled(history: History, name: str, row: int, moment: datetime) -> float | None:
    """In the latest successful FMM run that scheduled `moment`."""
    plan = history.covering(moment, ["RTPD"])
    if plan is None or isnan(value := plan[name][row, plan.horizon.index(moment)]):
        return None
    return float(value)
