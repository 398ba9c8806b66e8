"""CMRI's reports. Each has the filter `participant`, which a participant's key always sets."""

from dataclasses import replace

from flexramp_publication.reports.columns import (
    BAA,
    LMP,
    MARKET,
    REAL_TIME,
    RUN_START,
    SNAPSHOT,
    STANDING,
    TIMES,
    count,
    flag,
    key,
    number,
    text,
)
from flexramp_publication.reports.report import Report
from flexramp_publication.store import participants as store
from flexramp_publication.store import sufficiency

_PARTICIPANT = key("participant", "Whose it is")
_RESOURCE = key("resource", "The resource")
_RUN_START = replace(RUN_START, key=True)
_SCHEDULED = (
    *TIMES,
    key("market", "The market", *REAL_TIME, "STUC", default=REAL_TIME),
    key(
        "interval_type",
        "What the interval was in that run",
        "binding",
        "advisory",
        default=("binding",),
    ),
    _RUN_START,
    _PARTICIPANT,
    _RESOURCE,
    BAA,
    text("node", "Where the resource is"),
)
_RAMP_PRICES = (
    number("frump", "The FRU price, in $/MWh; null where FRU was not procured"),
    number("frdmp", "The same for FRD"),
)
_TESTED = (*TIMES, SNAPSHOT, _PARTICIPANT, BAA)
_STATUS = text("test_status", "Test Status: `Pass` or `Fail`")

REPORTS = (
    Report(
        "schedules",
        "Energy schedules",
        "Each resource's dispatch and commitment.",
        store.schedules,
        (
            *_SCHEDULED,
            number("energy", "MW, signed as injection"),
            flag("online", "Whether it is committed"),
            number("state_of_charge", "MWh, for storage"),
            STANDING,
        ),
    ),
    Report(
        "ramp-awards",
        "Flexible ramp awards",
        "Each resource's FRU and FRD awards, with their prices (BRQ138B).",
        store.ramp_awards,
        (*_SCHEDULED, number("fru", "MW"), number("frd", "MW, positive"), *_RAMP_PRICES, STANDING),
    ),
    Report(
        "movements",
        "Forecasted and uncertainty movement",
        "The movement that charge code 7070 settles, and that by which ramp's cost is allocated.",
        store.movements,
        (
            *_SCHEDULED,
            number("forecasted_movement", "MW in five minutes, signed as injection"),
            number("uncertainty_movement", "MWh; only in RTD's binding interval"),
            STANDING,
        ),
    ),
    Report(
        "prices",
        "Resource prices",
        "Each resource's energy price with its components, and its ramp prices (BRQ099).",
        store.prices,
        (*_SCHEDULED, *LMP, *_RAMP_PRICES, STANDING),
    ),
    Report(
        "reserve-awards",
        "Ancillary service awards",
        "The reserves that each resource holds.",
        store.reserve_awards,
        (
            *_SCHEDULED,
            *(
                number(name, "MW")
                for name in ("regulation_up", "regulation_down", "spin", "non_spin")
            ),
            STANDING,
        ),
    ),
    Report(
        "mitigated-bids",
        "Mitigated bids",
        "Each step of a bid that market power mitigation lowered.",
        store.mitigated_bids,
        (
            *TIMES,
            MARKET,
            _RUN_START,
            _PARTICIPANT,
            _RESOURCE,
            count("step", "From 1", key=True),
            number("mw", "Where the step ends"),
            number("price", "$/MWh, as cleared"),
            number("original_price", "$/MWh, as bid"),
            STANDING,
        ),
    ),
    Report(
        "balancing-tests",
        "Balancing test results",
        "Each trade hour's balancing test, under the BPM's field names.",
        sufficiency.balancing_tests,
        (
            *_TESTED,
            text("test_result", "Test Result: `Pass` or `Fail`"),
            text("imbalance_direction", "Imbalance Direction: `OVER`, `UNDER`, or null for none"),
            number("imbalance_amount_mw", "Imbalance Amount (MW)"),
            number("imbalance_percentage", "Imbalance Percentage (%)"),
            number("requirement_amount_mw", "Requirement Amount (MW)"),
        ),
    ),
    Report(
        "capacity-tests",
        "Bid range capacity test results",
        "Each trade hour's worst quarter in each direction, under the BPM's field names.",
        sufficiency.capacity_tests,
        (
            *_TESTED,
            key("insufficiency_direction", "Insufficiency Direction", "Over", "Under"),
            _STATUS,
            number("insufficiency_amount_mw", "Insufficiency Amount (MW); negative is sufficient"),
            number("insufficiency_percentage", "Insufficiency Percentage (%), of the bid range"),
            count("worst_interval", "Which quarter it was, from 1"),
        ),
    ),
    Report(
        "ramp-tests",
        "Flexible ramp test results",
        "Each quarter of each trade hour. The BPM names no fields for this test, so they follow "
        "those of the other two.",
        sufficiency.ramp_tests,
        (
            *_TESTED,
            key("ramp_direction", "The direction of the ramp", "Up", "Down"),
            _STATUS,
            number("requirement_amount_mw", "Requirement Amount (MW), cumulative from T−7.5"),
            number("capability_mw", "The ramp that the BAA's resources can give"),
            number("tolerance_mw", "The shortfall that is forgiven"),
            number("margin_mw", "Capability plus tolerance less the requirement; negative fails"),
            flag("failed_by_capacity", "Whether a failed capacity test failed this one"),
        ),
    ),
)
