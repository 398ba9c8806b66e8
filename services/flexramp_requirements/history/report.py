"""What a history holds, and what is odd in it."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.history import BaaHistoryReport, CapacityChange, Gap, HistoryReport
from flexramp_requirements.history.errors import errors_of
from flexramp_requirements.history.intake import Intake
from flexramp_requirements.history.record import SLOT, Record

_GAPS_LISTED = 50


def report(intake: Intake, days_stored: int | None = None) -> HistoryReport:
    baas, notices = [], list(intake.notices)
    for baa, record in intake.records.items():
        if np.isnan(record.binding[0]).all():
            notices.append(f"{baa} has no binding or actual demand, so it gives no errors.")
        else:
            baas.append(_of_baa(baa, record, intake.duplicates.get(baa, 0)))
    return HistoryReport(baas=baas, days_stored=days_stored, notices=notices)


def _of_baa(baa: str, record: Record, duplicates: int) -> BaaHistoryReport:
    span = record.span
    rtd, rtpd = (errors_of([record], market) for market in ("RTD", "RTPD"))
    advised = ~np.isnan(rtd.forecast).any(axis=0) | np.repeat(
        ~np.isnan(rtpd.forecast).any(axis=0), 3
    )
    given = np.flatnonzero(~np.isnan(record.binding[0]) | advised)
    begin, end = int(given[0]), int(given[-1]) + 1
    missing = (np.isnan(record.binding).any(axis=0) | ~advised)[begin:end]
    turns = begin + np.flatnonzero(np.diff(missing, prepend=False, append=False))
    days = range(span.day_of_slot[begin], span.day_of_slot[end - 1] + 1)
    return BaaHistoryReport(
        id=baa,
        start=span.start + begin * SLOT,
        end=span.start + end * SLOT,
        rtd_errors=int(rtd.known.sum()),
        rtpd_errors=int(rtpd.known.sum()),
        missing_intervals=int(missing.sum()),
        gaps=[
            Gap(start=span.start + first * SLOT, end=span.start + last * SLOT)
            for first, last in turns.reshape(-1, 2)[:_GAPS_LISTED].tolist()
        ],
        duplicates=duplicates,
        clock_change_days=[span.date(d) for d in days if span.edges[d + 1] - span.edges[d] != 288],
        capacity_changes=list(_capacity_changes(record)),
    )


def _capacity_changes(record: Record) -> Iterator[CapacityChange]:
    installed = record.installed()
    for day, row in np.argwhere(np.abs(np.diff(installed)).T > 0):
        yield CapacityChange(
            trade_date=record.span.date(day + 1),
            kind="wind" if row else "solar",
            from_mw=installed[row, day],
            to_mw=installed[row, day + 1],
        )
