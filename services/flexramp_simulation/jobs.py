"""The simulation service's work for the queue."""

from typing import Any

from flexramp.jobs import Task
from flexramp_simulation import clock, outcomes, wall_clock

TASKS: list[Task[Any]] = [clock.advance, outcomes.compare, wall_clock.tick]
