"""Fitting on history, and each fallback."""

from datetime import date, timedelta

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp_requirements.history.day_types import nerc_holidays
from tests.requirements.histories import (
    MIDNIGHT,
    START,
    arrays,
    baa,
    calculate,
    fit_of,
    history,
    line,
    stretch,
)

SIGNS = np.array([1, -1, -1])


def noon(values):
    return values.reshape(3, -1, 24, 12)[:, :, 12].reshape(3, -1)


def test_the_mosaic_is_what_statsmodels_makes_of_the_brs():
    from statsmodels.regression.quantile_regression import QuantReg

    def regression(x, y, quantile):
        def design(v):
            return np.vander((np.atleast_1d(v) - x.mean()) / x.std(), 3)

        found = QuantReg(y, design(x)).fit(quantile, p_tol=1e-10, max_iter=10_000).params
        return lambda v: design(v) @ found

    forecast, actual = map(noon, arrays(61))
    errors, now = actual - forecast, (2600, 500, 300)
    result = calculate(market="RTD", history=[history(days=61)])
    for product, own in (("FRU", 0.975), ("FRD", 0.025)):
        levels = (own, 1 - own, 1 - own)
        parts = [regression(forecast[c], errors[c], levels[c]) for c in range(3)]
        apart = sum(SIGNS[c] * np.quantile(errors[c], levels[c]) for c in range(3))
        offset = np.quantile(SIGNS @ errors, own) - apart
        past, present = (
            offset + sum(SIGNS[c] * parts[c](x[c]) for c in range(3)) for x in (forecast, now)
        )
        working = line(result, product=product).working
        assert working.mosaic == pytest.approx(present, abs=0.02)
        assert working.raw == pytest.approx(
            regression(past, SIGNS @ errors, own)(present), abs=0.02
        )
        assert working.nd1 + working.nd99 == pytest.approx(
            np.quantile(SIGNS @ errors, [0.01, 0.99])
        )
    fit = fit_of(result)
    assert (fit.samples, fit.hour, fit.method) == (61 * 12, 13, "mosaic")
    assert (fit.window_start, fit.window_end) == (date(2020, 5, 15), date(2020, 7, 14))


def test_rtpd_takes_the_extremes_of_three_and_pairs_high_demand_with_low_output():
    forecast, actual = (noon(values).reshape(3, -1, 3) for values in arrays(30))
    errors = actual - forecast.mean(axis=2, keepdims=True)
    of_net = np.tensordot(SIGNS, errors, 1)
    rules = {"method": "histogram", "day_types": False}
    fit = fit_of(calculate(history=[history()], rules=rules))
    high, low = np.quantile(errors.max(2), 0.975, axis=1), np.quantile(errors.min(2), 0.025, axis=1)
    assert list(vars(fit.up.histograms).values()) == pytest.approx(
        [np.quantile(of_net.max(1), 0.975), high[0], low[1], low[2]]
    )
    assert list(vars(fit.down.histograms).values()) == pytest.approx(
        [np.quantile(of_net.min(1), 0.025), low[0], high[1], high[2]]
    )
    for step in fit.down.curve:
        assert step.price == pytest.approx(150 * (of_net.min(1) < -step.mw).mean())


def test_the_histogram_looks_back_30_days_of_the_same_type():
    rules, known = {"method": "histogram"}, [history(days=40)]
    weekday = fit_of(calculate(history=known, rules=rules))
    assert (weekday.day_type, weekday.samples, weekday.up.polynomials) == ("weekday", 22 * 4, None)
    rules["holidays"] = ["2020-07-15", "2020-07-03"]
    holiday = fit_of(calculate(history=known, rules=rules))
    assert (holiday.day_type, holiday.samples) == ("weekend", 9 * 4)


def test_nerc_holidays():
    days = sorted(f"{day:%m-%d}" for day in nerc_holidays(2022))
    assert days == ["01-01", "05-30", "07-04", "09-05", "11-24", "12-26"]


def test_a_pass_group_is_fitted_on_the_sum_of_its_members():
    parts = {name: arrays(30, seed) for seed, name in enumerate("ABC")}
    first = MIDNIGHT - timedelta(days=30)
    baas = [baa("A"), baa("B", passed_up=[False, True]), baa("C")]
    result = calculate(baas, intervals=2, history=[stretch(n, *v, first) for n, v in parts.items()])
    merged = stretch("A", *np.add(parts["A"], parts["C"]), first)
    alone = calculate([baa(demand=5200, solar=1000, wind=600)], history=[merged])
    group = line(result, "PASS_GROUP")
    assert group.mw == pytest.approx([line(alone).mw[0], line(result, "EIM_AREA").mw[1]])
    assert fit_of(result, "PASS_GROUP").members == ["A", "C"]
    assert group.mw[1] < sum(line(result, name).mw[1] for name in "ABC")


def test_history_is_rescaled_to_present_capacity():
    forecast, actual = arrays(30)
    first, half = MIDNIGHT - timedelta(days=30), 15 * 288
    smaller = [values[:, :half] * [[1], [0.5], [1]] for values in (forecast, actual)]
    grown = [
        stretch("A", *smaller, first, solar_capacity=400),
        stretch(
            "A", forecast[:, half:], actual[:, half:], first + timedelta(15), solar_capacity=800
        ),
    ]
    expected = line(calculate(history=[history()])).mw
    assert line(calculate(history=grown)).mw == pytest.approx(expected)
    assert line(calculate(history=grown, rules={"rescale_to_capacity": False})).mw != expected
    sizes = [fit_of(calculate([baa(solar_capacity=mw)], history=grown)) for mw in (800, 1600)]
    assert sizes[1].up.histograms.solar == pytest.approx(2 * sizes[0].up.histograms.solar)
    assert sizes[1].solar_capacity == 1600


def test_a_baa_with_no_wind_and_solar_at_night():
    known = history()
    for name in ("forecast", "actual"):
        del known[name]["wind"]
    night = START.replace(hour=2)
    result = calculate([baa(solar=0, wind=0)], start=night, history=[known])
    assert line(result).mw[0] > 20
    assert line(result).allocation.demand == [1]
    assert len(fit_of(result).remarks) == 2
    assert not result.notices
    assert "its history has no wind" in calculate(history=[known]).notices[0]


@pytest.mark.parametrize(
    ("days", "notice", "samples"),
    [(10, "too few errors for a regression", 40), (2, "one histogram of all hours", 192)],
)
def test_short_history_falls_back_to_a_histogram_and_says_so(days, notice, samples):
    result = calculate(history=[history(days=days)])
    assert (line(result).working.method, fit_of(result).samples) == (["histogram"], samples)
    assert notice in result.notices[0]


def test_15_minute_errors_stand_in_for_5_minute_ones():
    result = calculate(market="RTD", intervals=2, history=[history(minutes=15)])
    assert line(result).mw[1] == line(calculate(history=[history(minutes=15)])).mw[0]
    assert "15-minute ones stand in" in result.notices[0]


def test_no_history_is_an_error_unless_there_is_a_fallback():
    baas, known = [baa("A"), baa("B"), baa("C")], [history("A")]
    with pytest.raises(InputError, match="too little history") as raised:
        calculate(baas, history=known)
    assert [fault.place for fault in raised.value.faults] == ["BAA 'B'", "BAA 'C'"]
    result = calculate(baas, history=known, rules={"fallback_percent": 2})
    assert (line(result, "B").mw, line(result, "B").working.method) == ([52], ["percent"])
    assert line(result, "EIM_AREA").mw == pytest.approx([104 + line(result).mw[0]])
    assert len(result.notices) == 4


@pytest.mark.parametrize("method", ["histogram", "mosaic", "calibrated"])
@pytest.mark.parametrize(("market", "unknown_from"), [("RTD", 5), ("RTPD", -15), ("STUC", -15)])
def test_later_data_changes_nothing(method, market, unknown_from):
    """`unknown_from` is the first interval with no binding value, in minutes from the start."""
    forecast, actual = arrays(28, memory=0.9)
    first = MIDNIGHT - timedelta(days=26)
    cut = (START - first) // timedelta(minutes=5) + unknown_from // 5

    def requirements(changed_from):
        later = np.arange(actual.shape[1]) >= changed_from
        known = [stretch("A", forecast + 90 * later, actual * (1 + later), first)]
        return calculate(market=market, intervals=13, history=known, rules={"method": method})

    undisturbed = requirements(10**9)
    assert line(undisturbed).working.method[2] == method
    assert requirements(cut) == undisturbed
    assert (requirements(cut - 1) != undisturbed) == (method == "calibrated")


def test_calibrated_gives_way_to_the_mosaic_when_the_last_error_is_missing():
    result = calculate(history=[history()], rules={"method": "calibrated"})
    assert line(result).mw == line(calculate(history=[history()])).mw
    assert "the mosaic stands in" in result.notices[0]
