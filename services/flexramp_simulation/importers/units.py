"""Bids from cost curves, and the ramp rates and start times that sources lack."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flexramp.limits import enforce
from flexramp_simulation.importers.draft import Draft, Item, by_type, printable

Curve: TypeAlias = Callable[[NDArray[np.float64]], ArrayLike]

#: Stands for a unit's or a DC line's limit of infinity.
VAST_MW = 1e6
#: % of capacity a minute. Round figures of the usual order, not measurements.
RAMP_PERCENT = {
    "nuclear": 0.5,
    "coal": 1.0,
    "cc": 2.0,
    "gas": 3.0,
    "oil": 5.0,
    "ct": 7.0,
    "hydro": 20.0,
    "solar": 100.0,
    "wind": 100.0,
    "storage": 100.0,
    "*": 2.0,
}
START_MINUTES = {
    "ct": 10.0,
    "hydro": 5.0,
    "cc": 120.0,
    "steam": 120.0,
    "coal": 240.0,
    "nuclear": 1440.0,
    "*": 60.0,
}
_SPELLINGS = {
    "gas": ("ng", "natural gas"),
    "coal": ("cow", "bit", "lignite", "hard coal"),
    "nuclear": ("nuc",),
    "oil": ("pel", "dfo", "rfo", "diesel"),
    "ct": ("ocgt",),
    "cc": ("ccgt",),
    "hydro": ("wat", "hyc", "ror"),
    "solar": ("sun", "pv"),
    "wind": ("wnd",),
    "storage": ("ess", "battery"),
}
_TYPES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}


def unit_type(label: str) -> str:
    """A fuel or carrier under the name that options use."""
    label = label.strip().lower()
    if label in _TYPES:
        return _TYPES[label]
    return next((name for name in ("wind", "solar") if name in label), label or "other")


def kind_of(type_: str) -> str:
    return type_ if type_ in ("solar", "wind", "hydro") else "generator"


class Bids:
    """Makes each unit's bid, and records what that took."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.curved: list[str] = []
        self.levelled: list[str] = []
        self.free: list[str] = []
        self.stores: list[str] = []
        #: More than any one unit will be asked for, if that is known.
        self.load = np.inf

    def polynomial(self, unit: Item, coefficients: Sequence[float]) -> float:
        """Bids a cost in $/h, highest power first. Returns the cost at `min_mw`."""
        steps = 1
        if any(coefficients[:-2]) and unit["max_mw"] > unit["min_mw"]:
            steps = self.draft.options.bid_steps
            self.curved.append(unit["id"])
            enforce("max_problem_size", 10 * steps * len(self.curved), "values in bid steps")
        low, high = unit["min_mw"], unit["max_mw"]
        edges = np.linspace(low, high, steps + 1)
        # Steps beyond the whole system's load would be wasted, so one covers all of that.
        if steps > 1 and low < self.load < high:
            edges = np.append(np.linspace(low, self.load, steps), high)
        return self._bid(unit, edges, lambda mw: np.polyval(coefficients, mw))

    def piecewise(self, unit: Item, mw: Sequence[float], cost: Sequence[float]) -> float:
        """Bids the cost through these points, whose end pieces go on to the unit's limits."""
        low, high = unit["min_mw"], unit["max_mw"]

        def curve(at: NDArray[np.float64]) -> ArrayLike:
            slopes = np.diff(cost) / np.diff(mw)
            piece = np.clip(np.searchsorted(mw, at) - 1, 0, len(slopes) - 1)
            return np.asarray(np.take(cost, piece) + slopes[piece] * (at - np.take(mw, piece)))

        return self._bid(
            unit, np.array([low, *(x for x in mw[1:-1] if low < x < high), high]), curve
        )

    def default(self, unit: Item) -> float:
        if unit["max_mw"] > unit.get("min_mw", 0.0):
            self.free.append(unit["id"])
            unit["bid"] = [{"mw": unit["max_mw"], "price": self.draft.options.default_price}]
        return 0.0

    def storage(self, unit: Item, margin: float = 0.0) -> None:
        """Bids a store at the worth of its energy, which a short horizon cannot find by itself."""
        worth = self.draft.options.storage_price
        charge = {"mw": 0.0, "price": round(worth * unit["storage"].get("efficiency", 1.0), 8)}
        discharge = {"mw": unit["max_mw"], "price": max(worth + margin, charge["price"])}
        unit["bid"] = [charge, discharge] if unit.get("min_mw", 0.0) < 0 else [discharge]
        self.stores.append(unit["id"])

    def _bid(self, unit: Item, edges: NDArray[np.float64], curve: Curve) -> float:
        with np.errstate(all="ignore"):
            costs = np.asarray(curve(edges), dtype=float)
            prices = np.diff(costs) / np.diff(edges)
            falls = np.diff(prices)
        if edges[-1] > edges[0]:
            if (falls < 0).any() and np.isfinite(prices).all():
                from scipy.optimize import isotonic_regression  # slow to load, and seldom needed

                if (falls < -1e-6).any():
                    self.levelled.append(unit["id"])
                prices = isotonic_regression(prices, weights=np.diff(edges)).x
            steps = zip(edges[1:].tolist(), prices.tolist(), strict=True)
            unit["bid"] = [{"mw": mw, "price": round(price, 8)} for mw, price in steps]
        return float(costs[0])

    def report(self) -> None:
        options, report = self.draft.options, self.draft.report
        text = f"curved costs are cut into {options.bid_steps} steps, each at its mean price"
        report("Bids", self.curved, text, "bid_steps")
        report("Bids", self.levelled, "steps that fall in price are levelled at their mean")
        text = f"no cost is given, so they bid ${options.default_price:g}/MWh"
        report("Bids", self.free, text, "default_price")
        text = (
            f"stored energy is worth ${options.storage_price:g}/MWh, and is lost on charging only"
        )
        report("Bids", self.stores, text, "storage_price")


def finish(draft: Draft) -> None:
    options = draft.options
    out = [unit for unit in draft.resources if unit.get("outage")]
    if restore := options.out_of_service == "restore":
        for unit in out:
            unit["outage"] = False
    state = "put back in service" if restore else "out of service"
    draft.report("Units", [unit["id"] for unit in out], state, "out_of_service")
    _ramp_rates(draft)
    _commitment(draft)


def _ramp_rates(draft: Draft) -> None:
    options, assumed = draft.options, Counter[tuple[str, float]]()
    draft.known_types("ramp_percent", options.ramp_percent)
    given = 0
    for unit in draft.resources:
        low, high = unit.get("min_mw", 0.0), unit["max_mw"]
        if "ramp_rate" in unit or "ramp_curve" in unit:
            given += 1
        elif high > low:
            type_ = draft.types[unit["id"]]
            percent = by_type(type_, options.ramp_percent, RAMP_PERCENT)
            unit["ramp_rate"] = round(max(high, -low) * percent / 100, 6)
            assumed[type_, percent] += 1
        if unit.get("ramp_rate"):
            unit["ramp_rate"] *= options.ramp_scale
        for step in unit.get("ramp_curve", ()):
            step["rate"] *= options.ramp_scale
    if assumed:
        rates = ", ".join(f"{printable(t)} {p:g}% ({n:,})" for (t, p), n in sorted(assumed.items()))
        text = f"not given for {assumed.total():,} units, so, of capacity a minute: {rates}."
        draft.assume("Ramp rates", text, "ramp_percent")
    if given or options.ramp_scale != 1:
        text = f"the source gives {given:,}; all are multiplied by {options.ramp_scale:g}."
        draft.assume("Ramp rates", text, "ramp_scale")


def _commitment(draft: Draft) -> None:
    options, assumed, always = draft.options, dict[str, float](), []
    must_run = {name.strip() for name in options.must_run.lower().split(",")}
    draft.known_types("start_minutes", options.start_minutes)
    draft.known_types("must_run", must_run - {"all", "none", "nuclear"})
    for unit in (unit for unit in draft.resources if "commitment" in unit):
        type_ = draft.types[unit["id"]]
        if "start_minutes" not in unit["commitment"]:
            assumed[type_] = by_type(type_, options.start_minutes, START_MINUTES)
            unit["commitment"]["start_minutes"] = assumed[type_]
        if must_run & {type_, "all"} and "online" not in unit and not unit.get("outage"):
            unit["online"] = unit["initial_online"] = True
            always.append(unit["id"])
    if assumed:
        times = ", ".join(f"{printable(name)} {n:g}" for name, n in sorted(assumed.items()))
        draft.assume("Commitment", f"minutes to start: {times}.", "start_minutes")
    draft.report("Commitment", always, "never stopped", "must_run")
