"""The real-time market: STUC, RTPD and RTD."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports

if TYPE_CHECKING:
    from flexramp_market.clearing import clear

__all__ = ["clear"]

__getattr__ = exports(__name__, {"clear": "flexramp_market.clearing"})
