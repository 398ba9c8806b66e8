"""The settlement service's routes."""

from flexramp.web import Routes
from flexramp_settlement.api import inputs

routes = Routes("/settlement/v1").include(inputs.routes)
