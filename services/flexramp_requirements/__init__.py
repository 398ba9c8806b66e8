"""Forecast uncertainty, ramp requirements, demand curves, sufficiency tests and pass groups."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports

if TYPE_CHECKING:
    from flexramp_requirements.stateless import backtest, requirements, sufficiency, what_if

__all__ = ["backtest", "requirements", "sufficiency", "what_if"]

__getattr__ = exports(__name__, dict.fromkeys(__all__, "flexramp_requirements.stateless"))
