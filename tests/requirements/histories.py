"""Made-up forecast history, and short ways to ask for requirements on it."""

from datetime import datetime, timedelta

import numpy as np

from flexramp_requirements import requirements

START = datetime.fromisoformat("2020-07-15T12:00:00-07:00")
MIDNIGHT = START.replace(hour=0)
NAMES = ("demand", "solar", "wind")


def series(values):
    listed = np.where(np.isnan(values), None, values).tolist()
    return dict(zip(NAMES, listed, strict=True))


def arrays(days, seed=0, minutes=5, memory=0.0):
    """Forecasts and actuals, whose errors grow with the forecast and keep `memory` of the last."""
    from scipy.signal import lfilter

    random, per_day = np.random.default_rng(seed), 1440 // minutes
    count = days * per_day
    clock = np.arange(count) % per_day / per_day
    weather = np.repeat(random.uniform(0.3, 1, (3, days)), per_day, axis=1)
    forecast = np.array(
        [
            2000 + 1000 * weather[0] * np.sin(np.pi * clock) + random.normal(0, 5, count),
            800 * weather[1] * np.maximum(np.sin(2 * np.pi * (clock - 0.25)), 0).round(6),
            500 * weather[2] + random.normal(0, 5, count),
        ]
    )
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(3, count)))
    return forecast, forecast * (1 + noise * [[0.01], [0.05], [0.06]])


def stretch(baa, forecast, actual, start, minutes=5, **more):
    both = {"forecast": series(forecast), "actual": series(actual)}
    return {"id": baa, "start": start.isoformat(), "minutes": minutes, **both, **more}


def history(baa="A", days=30, seed=0, minutes=5, **more):
    """The `days` before START's trade date."""
    start = MIDNIGHT - timedelta(days=days)
    return stretch(baa, *arrays(days, seed, minutes), start, minutes, **more)


def baa(id_="A", **fields):
    return {"id": id_, "demand": 2600, "solar": 500, "wind": 300, **fields}


def calculate(baas=None, market="RTPD", intervals=1, start=START, **fields):
    case = {"market": market, "start": start, "intervals": intervals, "baas": baas or [baa()]}
    return requirements(case | fields)


def line(result, area="A", product="FRU"):
    return next(r for r in result.requirements if (r.area, r.product) == (area, product))


def fit_of(result, area="A", product="FRU", interval=0):
    named = line(result, area, product).working.fit[interval]
    return next(fit for fit in result.fits if fit.id == named)
