"""Real-time imbalance energy: instructed in the FMM and in RTD, and uninstructed."""

from flexramp_settlement.codes.deviation import DEVIATION, NEEDS_DEVIATION
from flexramp_settlement.codes.inputs import (
    BASE_SCHEDULE,
    EACH_RESOURCE,
    FMM_LMP,
    FMM_SCHEDULE,
    NODE,
    PRICED,
    RESOURCE,
    RTD_DISPATCH,
    RTD_LMP,
    participating,
)
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Determinant, Expr
from flexramp_settlement.engine.operators import Average, Exists, Sum

_SCHEDULES = [BASE_SCHEDULE, FMM_SCHEDULE, RTD_DISPATCH]
CODE = ChargeCode(
    "energy",
    "Real-time imbalance energy",
    "1",
    "Our reading of TA §8",
    settles=_SCHEDULES,
    needs=NEEDS_DEVIATION | {f"energy prices ({RTD_LMP.name})": [FMM_LMP, RTD_LMP]},
)


def _formula(name: str, letters: str, unit: str, expr: Expr) -> Determinant:
    return CODE.formula(name, letters, unit, expr, "TA Table 11")


def _billed(kind: str, quantity: Expr, price: Expr) -> Determinant:
    amount = _formula(f"BA5mRes{kind}EnergyAmount", EACH_RESOURCE, "$", -quantity * price)
    CODE.bill(amount)
    return amount


_DAILY = f"{PRICED} {NODE} md"
_located = Exists(*(Sum(schedule, _DAILY) for schedule in _SCHEDULES))
_nodes = _formula("ResourceDailyEnergyFlag", _DAILY, "flag", _located)
_fmm_price, _rtd_price = (
    _formula(f"{market}ResourceLMP", each, "$/MWh", Average(lmp, _nodes, each))
    for market, lmp, each in (
        ("FMM", FMM_LMP, f"{PRICED} mdhc"),
        ("RTD", RTD_LMP, f"{PRICED} mdhcif"),
    )
)

_fmm = Sum(participating(FMM_SCHEDULE - BASE_SCHEDULE), f"{RESOURCE} mdhc") / 12
_rtd = Sum(participating(RTD_DISPATCH - FMM_SCHEDULE), EACH_RESOURCE) / 12
_fmm = _formula("BA5mResFMMInstructedEnergyQuantity", EACH_RESOURCE, "MWh", _fmm)
_rtd = _formula("BA5mResRTDInstructedEnergyQuantity", EACH_RESOURCE, "MWh", _rtd)

_billed("FMMInstructed", _fmm, _fmm_price)
_billed("RTDInstructed", _rtd, _rtd_price)
UNINSTRUCTED_AMOUNT = _billed("Uninstructed", DEVIATION, _rtd_price)
