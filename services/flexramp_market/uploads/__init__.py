"""From a posted document or table to items that agree with the master file."""

from flexramp_market.uploads.accepting import accept

__all__ = ["accept"]
