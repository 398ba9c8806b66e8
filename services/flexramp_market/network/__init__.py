"""The transmission network: DC flows and shift factors, contingencies, and the AC power flow."""

from flexramp_market.network.grid import Network

__all__ = ["Network"]
