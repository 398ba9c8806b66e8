"""The export for bid cost recovery: a dispatchable resource's amounts before rescission."""

from flexramp_settlement.codes.cc7070_v6_0_1 import OUT
from flexramp_settlement.codes.cc7071_7081 import VERSIONS, assess
from flexramp_settlement.codes.inputs import DOWN, EACH_RESOURCE, RESOURCE, UP, participating
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.operators import Sum

ID = "bid-cost-recovery"
EXPORTED = ("BA5mResFRPBidCostRecoveryAmount", "BADailyResFRPBidCostRecoveryAmount")


def _version(version: str) -> ChargeCode:
    source = "CC 7070, Background"
    code = ChargeCode(
        ID,
        "Export for bid cost recovery",
        version,
        f"Our reading of {source}",
        start=VERSIONS[version],
        settles=[OUT[14], OUT[15], *UP.award.values(), *DOWN.award.values()],
    )
    # It shares these formulas with 7071 and 7081, since unlike them it needs no meter data.
    up, down = (assess(code, direction)[2] for direction in (UP, DOWN))
    total = participating(OUT[15] + OUT[14] + up + down)
    each = code.formula(EXPORTED[0], EACH_RESOURCE, "$", total, source)
    code.formula(EXPORTED[1], f"{RESOURCE} md", "$", Sum(each, f"{RESOURCE} md"), source)
    return code


CODES = [_version(version) for version in VERSIONS]
