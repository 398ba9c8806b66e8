"""The simulation service's routes."""

from flexramp.web import Routes
from flexramp_simulation.api import studies

routes = Routes("/simulation/v1").include(studies.routes)
