"""Every model of a trade date, ahead of the runs that will ask for them."""

from collections.abc import Callable

from flexramp import calendar
from flexramp.contracts.requirements import FitRequest
from flexramp.errors import Fault, did_you_mean, refuse, shown
from flexramp_requirements.uncertainty.fitter import Fitter
from flexramp_requirements.uncertainty.recent import LEAD

#: How many of the calibrated method's doubling leads the market's horizons reach.
_LEADS = {"RTD": 5, "RTPD": 4}


def refit(
    fitter: Fitter, request: FitRequest, progress: Callable[[float], None] = lambda _: None
) -> list[str]:
    """Leave the fits in `fitter.used`, and return a notice for each area that has none."""
    day, everyone = request.trade_date, fitter.everyone
    last = calendar.hours_in(day)
    window = f"the {fitter.recipe.window_days} days before {day}"
    faults = [Fault("hours", f"{day} has no hour {hour}") for hour in request.hours if hour > last]
    faults += [
        Fault("members", f"{shown(baa)} has no history in {window}{did_you_mean(baa, everyone)}")
        for baa in request.members[:1000]
        if baa not in everyone
    ]
    if not everyone:
        faults.append(Fault("trade_date", f"the study has no history in {window}"))
    refuse("The request", faults)
    areas = [tuple(sorted(set(request.members)))]
    if not request.members:
        areas = list(dict.fromkeys([*((baa,) for baa in everyone), everyone]))
    notices = {}
    for done, members in enumerate(areas):
        progress(done / len(areas))
        for market in request.markets:
            for hour in request.hours or range(1, last + 1):
                if fitter.hourly(members, market, day, hour) is None:
                    notices[f"{', '.join(members)}: too few {market} errors in {window}."] = True
            if fitter.recipe.method == "calibrated":
                for power in range(_LEADS[market]):
                    fitter.calibration(members, market, day, LEAD[market] << power)
    return list(notices)
