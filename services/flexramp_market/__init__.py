"""The real-time market: STUC, RTPD and RTD."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports

if TYPE_CHECKING:
    from flexramp_market.auditing import audit, check
    from flexramp_market.clearing import clear
    from flexramp_market.explaining import explain

__all__ = ["audit", "check", "clear", "explain"]

__getattr__ = exports(
    __name__,
    {
        "audit": "flexramp_market.auditing",
        "check": "flexramp_market.auditing",
        "clear": "flexramp_market.clearing",
        "explain": "flexramp_market.explaining",
    },
)
