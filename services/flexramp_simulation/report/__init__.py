"""A comparison as rows for a table, and as one self-contained HTML page."""

import re
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from flexramp.calendar import PACIFIC
from flexramp.contracts.comparison import Comparison, Measures
from flexramp_simulation.measures import unit
from flexramp_simulation.report import charts

#: Okabe and Ito's colours, which colour-blind readers can tell apart, each with its own dashes.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555")
_DASHES = ("none", "7 3", "2 3", "9 3 2 3", "12 4")
_BARS = (
    "production_cost",
    "frp_cost",
    "fru_stranded_mw",
    "frd_stranded_mw",
    "shortage_intervals",
    "price_spikes",
    "curtailment_mwh",
    "overload_intervals",
)
_LINES = ("fru_stranded_mw", "frd_stranded_mw", "mean_lmp", "production_cost")


@dataclass(frozen=True)
class Row:
    title: str
    meaning: str
    values: list[float | None]
    decimals: int

    def shown(self, value: float | None, sign: str = "") -> str:
        if value is None:
            return "–"
        return f"{round(value, self.decimals) + 0.0:{sign},.{self.decimals}f}".replace("-", "−")

    def change(self, value: float | None) -> str:
        """From the first variant, where there is one to see."""
        first = self.values[0]
        if value is None or first is None or not round(value - first, self.decimals):
            return ""
        return self.shown(value - first, "+")


def row(name: str, measured: list[Measures]) -> Row:
    field = Measures.model_fields[name]
    title = f"{field.title} ({unit(name)})" if unit(name) else str(field.title)
    decimals = {"": 0, "$": 0, "$/MWh": 2}.get(unit(name), 1)
    values = [getattr(measures, name) for measures in measured]
    # A comparison has settled and audited every variant, so when a measure is null does not matter.
    meaning = re.sub(r"; null .*", ".", field.description or "").replace("`", "")
    return Row(title, meaning, values, decimals)


def rows(measured: list[Measures]) -> list[Row]:
    return [row(name, measured) for name in Measures.model_fields]


def page(comparison: Comparison) -> str:
    variants = comparison.variants
    totals = [variant.total for variant in variants]
    starts = [hour.start.astimezone(PACIFIC) for hour in variants[0].hours]
    bars = []
    for name in _BARS:
        measure = row(name, totals)
        first, values, title = measure.values[0], measure.values, measure.title
        # Totals differ by a fraction of a percent, which bars from zero would hide.
        if name == "production_cost" and first is not None:
            values = [None if value is None else value - first for value in values]
            title = f"Production cost over {variants[0].name} ($)"
        bars.append((title, measure, charts.bars(values)))
    lines = []
    for name in _LINES:
        series = [[getattr(hour, name) for hour in variant.hours] for variant in variants]
        title = row(name, totals).title
        if name == "production_cost":
            series = [[a - b for a, b in zip(own, series[0], strict=True)] for own in series]
            title = f"Production cost over {variants[0].name} ($)"
        lines.append((f"{title}, by hour", charts.lines(starts, series)))
    return _template().render(
        comparison=comparison,
        start=comparison.start.astimezone(PACIFIC),
        end=comparison.end.astimezone(PACIFIC),
        rows=rows(totals),
        bars=bars,
        lines=lines,
        colours=[_COLOURS[index % len(_COLOURS)] for index in range(len(variants))],
        dashes=[_DASHES[index % len(_DASHES)] for index in range(len(variants))],
        plot=charts.PLOT,
    )


@cache
def _template() -> Template:
    loader = PackageLoader(__name__, ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("page.html")
