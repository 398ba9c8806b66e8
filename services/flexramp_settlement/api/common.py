"""What several of the routes share."""

from typing import Annotated, Any

from pydantic import Field

from flexramp import statements
from flexramp.errors import InputError, NotFoundError
from flexramp.web import Call

Version = Annotated[int, Field(ge=1, lt=2**31)]
TABLE_TYPES: dict[str, Any] = dict.fromkeys(statements.MEDIA_TYPES)

HEADER = "name,trade_date,hour,interval,ba,resource,resource_type,baa,subtype,pnode,value\n"
PRICE_ROW = "RTDIntervalPnodeFRUImportOrNonTiePrice,2026-06-01,18,1,,,,,,P1,20\n"
EXAMPLE = (
    f"{HEADER}{PRICE_ROW}"
    "RTDIntervalPnodeFRDImportOrNonTiePrice,2026-06-01,18,1,,,,,,P1,5\n"
    "BA5mResourceRTDFlexRampForecastedMovementMWQty,2026-06-01,18,1,SC1,GAS,GEN,CISO,,P1,12\n"
)
ISO_EXAMPLE = (
    f"{EXAMPLE}BA5mResFRForecastedMovementSettlementAmount,2026-06-01,18,1,SC1,GAS,GEN,CISO,,,-14\n"
)


def acting_for(call: Call, asked: str | None) -> str | None:
    """The one participant whose data a call is kept to, if any."""
    if asked is not None and not call.caller.acts_for(asked):
        raise NotFoundError("There is nothing here for that participant.")
    return call.caller.participant if call.caller.role == "participant" else asked


def one_participant(call: Call, asked: str | None) -> str:
    if (participant := acting_for(call, asked)) is None:
        raise InputError("Say whose it is with the parameter `participant`.")
    return participant
