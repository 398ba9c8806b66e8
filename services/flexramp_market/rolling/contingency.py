"""A BAA in contingency mode keeps the net transfer that it had (BRQ108; BPM §11.3.11)."""

from collections.abc import Sequence
from math import isnan

from flexramp.contracts.case import Transfer
from flexramp.contracts.market import MasterBaa
from flexramp.contracts.market_inputs import ContingencyPeriod
from flexramp_market.rolling import grid
from flexramp_market.rolling.history import History
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.series import at, clip
from flexramp_market.rolling.timeline import Horizon


def periods(baa: MasterBaa, inputs: Inputs) -> list[bool]:
    posted = inputs.of(ContingencyPeriod, "baa", baa.id)
    return [period.active if period else at(baa.in_contingency, 0) for period in posted]


def held_transfers(
    history: History, horizon: Horizon, row: int, active: Sequence[bool], base: Sequence[float]
) -> list[float | None]:
    """BRQ108: the last advisory net transfers from before, and past their end the last of them.

    Each RTD run in the contingency passes on what it was held to, whatever it then scheduled.
    """
    held: list[float | None] = []
    for t, start in enumerate(horizon.starts):
        middle = start + horizon.step / 2
        plan = history.latest("RTD") or history.deciding(middle) or history.latest("RTPD", "STUC")
        value = base[t]
        if plan:
            column = plan.horizon.index(middle)
            candidates = (plan[name][row, column] for name in ("held_transfer", "net_transfer"))
            value = next((float(mw) for mw in candidates if not isnan(mw)), value)
        held.append(value if active[t] else None)
    return held


def curtailed(
    held: Sequence[float | None], transfers: Sequence[Transfer], baa: str
) -> list[float | None]:
    """`held`, capped at what the BAA's transfers can now carry."""
    capped: list[float | None] = []
    for t, mw in enumerate(held):
        if mw is not None and transfers:
            imports, exports = grid.transfer_capacity(transfers, baa, t)
            mw = clip(mw, None if imports is None else -imports, exports)
        capped.append(mw)
    return capped
