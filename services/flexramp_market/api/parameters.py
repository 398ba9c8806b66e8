"""The parameters that several routes share."""

from datetime import date, datetime
from typing import Annotated

from fastapi import Query, Response
from pydantic import Field

from flexramp import calendar
from flexramp.contracts.base import Contract, Instant

Version = Annotated[
    int | None, Query(ge=1, lt=2**31, description="An earlier version; by default the current.")
]


class Between(Contract):
    trade_date: Annotated[date, Field(ge=date(1970, 1, 2), le=date(2199, 12, 30))] | None = None
    """Only this Pacific trade date."""
    start: Instant | None = None
    """From this time on."""
    end: Instant | None = None
    """Up to this time, which is left out."""

    @property
    def bounds(self) -> tuple[datetime | None, datetime | None]:
        if (day := self.trade_date) is None:
            return self.start, self.end
        start, end = calendar.day_start(day), calendar.day_end(day)
        return max(start, self.start or start), min(end, self.end or end)


def stored_json(content: bytes) -> Response:
    return Response(content, media_type="application/json")
