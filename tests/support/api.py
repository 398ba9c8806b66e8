"""A plain HTTP client of the test server."""

import time

import httpx

from flexramp import keys

SENDERS = ("requirements", "market", "settlement")


class Api(httpx.Client):
    def __init__(self, server, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=server.url, headers=headers, timeout=120, trust_env=False)
        self.server, self.key = server, key

    def ok(self, method, path, **options):
        """The JSON of a reply that must succeed."""
        reply = self.request(method, path, **options)
        assert reply.is_success, f"{method} {path}: {reply.status_code} {reply.text}"
        return reply.json() if reply.content else None

    def new_study(self, name):
        self.ok("PUT", f"/simulation/v1/studies/{name}", json={"published": True})
        return name

    def with_role(self, role, participant=None):
        """A client with a new key."""
        with self.server.runtime.engine.begin() as db:
            return Api(self.server, keys.create(db, role, participant))

    def as_participant(self, participant):
        return self.with_role("participant", participant)

    def anonymous(self):
        return Api(self.server)

    def wait(self, job, status="succeeded"):
        """The job once it has finished, which it must do with `status`."""
        job = self.ok("GET", job["url"], params={"wait": 60})
        assert job["status"] == status, job
        return job

    def drain(self, study):
        """Wait until the study has no job or broadcast left, and none has failed."""
        deadline = time.monotonic() + 120

        def listed(**query):
            pages = (self.ok("GET", f"/{name}/v1/jobs", params=query) for name in SENDERS)
            return [job for page in pages for job in page["items"]]

        while unfinished := listed(study=study, finished=False):
            assert time.monotonic() < deadline, unfinished
            self.get(unfinished[0]["url"], params={"wait": 5})
        assert not listed(study=study, status="failed")
