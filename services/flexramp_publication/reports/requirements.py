"""The public reports of requirements and sufficiency tests."""

from flexramp_publication.reports.columns import (
    BAA,
    PRODUCT,
    REAL_TIME,
    RUN_START,
    SNAPSHOT,
    TIMES,
    count,
    flag,
    instant,
    key,
    number,
    text,
)
from flexramp_publication.reports.report import Report
from flexramp_publication.store import requirements as store
from flexramp_publication.store import sufficiency

_AREA = (
    *TIMES,
    key("market", "The market", *REAL_TIME, default=REAL_TIME),
    PRODUCT,
    key("area", "A BAA, `PASS_GROUP` or `EIM_AREA`"),
)
_COMPONENTS = ("demand", "solar", "wind")
_RAW = number("raw", "The model's value before the thresholds, in MW; FRD's is negative")
_BOUND = text("bound", "The threshold that applied, if any: `MIN`, `MAX`, `ND1` or `ND99`")
_TESTED = (*TIMES, SNAPSHOT, BAA)

REPORTS = (
    Report(
        "requirements",
        "Flexible ramp requirements",
        "Each area's own requirement in each run, with how it came about. A BAA has one whether "
        "or not it passed; `ramp-constraints` has what the market enforced.",
        store.requirements,
        (
            *_AREA,
            number("requirement", "MW"),
            number("original_requirement", "What it would be with no BAA in contingency"),
            number("uncertainty", "The MW of it that cover forecast error"),
            number(
                "movement", "The MW that cover net demand's movement, in the design `ramp-2015`"
            ),
            text("method", "What gave the uncertainty, such as `mosaic` or `histogram`"),
            *(
                number(f"{name}_error", f"The {name} error at its percentile, in MW")
                for name in _COMPONENTS
            ),
            number("mosaic", "The mosaic variable, in MW"),
            _RAW,
            _BOUND,
            *(number(f"{name}_factor", f"The allocation factor of {name}") for name in _COMPONENTS),
            RUN_START,
        ),
    ),
    Report(
        "polynomials",
        "Flexible ramp input polynomials",
        "The coefficients of a·x² + b·x + c that each requirement was computed with. A histogram "
        "or calibrated model has none.",
        store.polynomials,
        (
            *_AREA,
            key("component", "Whose forecast x is, or the mosaic variable", *_COMPONENTS, "mosaic"),
            number("a", "1/MW"),
            number("b", "No unit"),
            number("c", "MW"),
            RUN_START,
        ),
    ),
    Report(
        "histograms",
        "Uncertainty histograms",
        "The percentiles of past forecast errors that each requirement was computed with.",
        store.histograms,
        (
            *_AREA,
            key("component", "Whose errors", "net_demand", *_COMPONENTS),
            text("percentile", "`high` or `low`: by default the 97.5th and the 2.5th"),
            number("mw", "Signed as the errors are"),
            RUN_START,
        ),
    ),
    Report(
        "thresholds",
        "Flexible ramp requirement thresholds",
        "The bounds on each requirement, and which of them applied.",
        store.requirements,
        (
            *_AREA,
            number("nd1", "The 1st percentile of the net demand errors, in MW"),
            number("nd99", "The 99th"),
            number("min_mw", "MIN"),
            number("max_mw", "MAX; null is no limit"),
            _RAW,
            _BOUND,
            RUN_START,
        ),
    ),
    Report(
        "sufficiency-results",
        "Resource sufficiency results",
        "Each BAA's balancing test for the hour, and its capacity and flexible ramp tests for "
        "each quarter of it.",
        sufficiency.results,
        (
            *_TESTED,
            key("test", "Which test", "balancing", "capacity", "ramp"),
            key(
                "direction",
                "For capacity, `up` is the under test; null for balancing",
                "up",
                "down",
            ),
            flag("passed", "A ramp test also fails when a capacity test does, whatever its margin"),
            number("requirement", "MW"),
            number("capability", "The BAA's total bid range or ramp, in MW; null for balancing"),
            number("margin", "The MW to spare; negative fails"),
        ),
    ),
    Report(
        "sufficiency-inputs",
        "Flexible ramp sufficiency test inputs",
        "What each BAA's ramp requirement was made of.",
        sufficiency.inputs,
        (
            *_TESTED,
            key("direction", "The direction of the ramp", "up", "down"),
            count("minutes", "The length of the ramp: 15, 30, 45 or 60"),
            number("requirement", "MW: the change of demand plus the adjusted uncertainty"),
            number("uncertainty", "The BAA's own, in MW"),
            number("diversity_benefit", "MW"),
            number("credit", "MW"),
            number("adjusted_uncertainty", "MW"),
            number("import_capability", "The room left for imports, in MW; null is no limit"),
            number("export_capability", "The same for exports"),
        ),
    ),
    Report(
        "sufficiency-forecasts",
        "Sufficiency evaluation demand forecasts",
        "The demand forecasts that each BAA was tested against.",
        sufficiency.forecasts,
        (
            *_TESTED,
            key("granularity", "The length of the interval", "hourly", "15min"),
            number("demand", "MW"),
            instant("as_of", "When the forecast was taken"),
        ),
    ),
)
