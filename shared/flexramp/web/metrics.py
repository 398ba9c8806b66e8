"""Prometheus metrics. Those of jobs come from the database, so they cover every worker."""

from collections.abc import Iterator

from prometheus_client import REGISTRY, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Connection, text

REQUEST_SECONDS = Histogram(
    "flexramp_request_seconds", "Time to answer a request.", ["route", "status"]
)

_GAUGES = {
    "flexramp_queue_depth": (
        "Jobs that wait or run.",
        ["queue"],
        """SELECT name, count(id) FROM unnest(ARRAY['work', 'broadcast', 'clock']) name
           LEFT JOIN jobs ON queue = name AND finished_at IS NULL GROUP BY 1""",
    ),
    "flexramp_broadcast_lag_seconds": (
        "Age of the oldest broadcast that is not yet acknowledged.",
        [],
        """SELECT coalesce(extract(epoch FROM now() - min(created_at)), 0)
           FROM jobs WHERE queue = 'broadcast' AND finished_at IS NULL""",
    ),
    "flexramp_failed_jobs": (
        "Jobs that stopped after failing.",
        [],
        "SELECT count(*) FROM jobs WHERE status = 'failed'",
    ),
    "flexramp_job_seconds": (
        "Run time of the jobs that succeeded in the last hour.",
        ["task", "quantile"],
        """SELECT task, q::text, percentile_cont(q) WITHIN GROUP (
               ORDER BY extract(epoch FROM finished_at - started_at))
           FROM jobs, unnest(ARRAY[0.5, 0.95, 1]::float8[]) q
           WHERE status = 'succeeded' AND finished_at > now() - interval '1 hour'
           GROUP BY task, q""",
    ),
}


class _Jobs(Collector):
    def __init__(self, db: Connection) -> None:
        self._db = db

    def collect(self) -> Iterator[Metric]:
        for name, (meaning, labels, query) in _GAUGES.items():
            gauge = GaugeMetricFamily(name, meaning, labels=labels)
            for *values, amount in self._db.execute(text(query)):
                gauge.add_metric(values, float(amount))
            yield gauge


def exposition(db: Connection) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Jobs(db))
    return generate_latest(REGISTRY) + generate_latest(registry)
