"""A result on its way to the services that subscribe to it."""

from pydantic import BaseModel
from pydantic_core import to_json
from sqlalchemy import Connection

from flexramp.contracts.jobs import Job
from flexramp.jobs import store
from flexramp.jobs.context import JobContext
from flexramp.settings import Service, Settings, Topic

_SENDERS: dict[Topic, Service] = {
    "requirements": "requirements",
    "pass-groups": "requirements",
    "run": "market",
}


def broadcast(
    db: Connection, settings: Settings, study: str, topic: Topic, payload: BaseModel
) -> list[Job]:
    """One job per subscriber, in the transaction that stores the result."""
    task, body = f"{_SENDERS[topic]}.broadcast", to_json(payload)
    return [
        store.add(db, task, "broadcast", body, study, key=f"{subscriber}/{topic}")
        for subscriber in settings.subscribers.get(topic, [])
    ]


def deliver(job: JobContext, address: str, body: bytes) -> None:
    subscriber, topic = address.split("/")
    path = f"/{subscriber}/v1/studies/{job.study}/broadcasts/{topic}"
    job.runtime.peers.request("POST", path, body, idempotency_key=job.id.hex)
