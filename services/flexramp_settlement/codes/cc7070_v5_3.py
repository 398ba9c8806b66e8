"""CC 7070 version 5.3: what the guide of 6.0.1 shows as struck out.

It has no day-ahead term and no resource-level price, so each pnode settles at its own prices.
"""

from datetime import date

from flexramp_settlement.codes import cc7070_v6_0_1 as later
from flexramp_settlement.codes.cc7070_v6_0_1 import MOVED, OUT
from flexramp_settlement.codes.inputs import DOWN, EACH_RESOURCE, RTD_MOVEMENT, UP
from flexramp_settlement.engine.operators import Average, Sum

CODE = later.CODE.revised(
    without=[OUT[number] for number in (18, 19, *range(28, 46))],
    version="5.3",
    start=date(2022, 11, 1),
    basis="Our reading of the text that CAISO's guide for CC 7070 strikes out",
)

_FMM_DELTA = UP.price["FMM"] - DOWN.price["FMM"]
_RTD_DELTA = UP.price["RTD"] - DOWN.price["RTD"]
_MEAN_DELTA = Average(_RTD_DELTA, RTD_MOVEMENT, EACH_RESOURCE)

for n, direction in ((1, UP), (0, DOWN)):
    for number, expr in {
        25 - n: OUT[21 - n],
        8 + n: Sum(-OUT[25 - n] * _FMM_DELTA, EACH_RESOURCE),
        10 + n: Sum(-OUT[27 - n] * _RTD_DELTA, EACH_RESOURCE),
        16 + n: direction.along(direction.movement_rescission.where(MOVED)) * _MEAN_DELTA,
    }.items():
        CODE.define(OUT[number], expr, f"CAISO Formula, output {number}, before its changes")
