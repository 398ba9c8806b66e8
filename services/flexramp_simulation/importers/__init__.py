"""Grids in other people's formats, as systems to clear or simulate."""

from flexramp_simulation.importers.cases import to_case
from flexramp_simulation.importers.sources import read_system

__all__ = ["read_system", "to_case"]
