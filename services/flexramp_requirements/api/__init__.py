"""The routes of the requirements service."""

from flexramp.web import Routes
from flexramp_requirements.api import calculations, history, models, runs, sufficiency

routes = Routes("/requirements/v1").include(
    calculations.routes, history.routes, models.routes, runs.routes, sufficiency.routes
)
