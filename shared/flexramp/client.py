"""A client of one study: post its inputs, run its markets, and read its reports."""

import io
import os
from collections.abc import Callable, Mapping
from copy import copy
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, get_args
from urllib.parse import quote

from pydantic import BaseModel

from flexramp.calendar import Market, Snapshot
from flexramp.contracts.jobs import Job
from flexramp.contracts.market_runs import Run
from flexramp.contracts.settlement import Settlement
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.documents import read_bytes
from flexramp.errors import ConflictError, InputError, NotFoundError, did_you_mean, shown
from flexramp.transport import Transport

if TYPE_CHECKING:
    import polars as pl

#: A document, a list of an input's items, or a file (JSON or a table) as a path or as bytes.
Body: TypeAlias = BaseModel | Mapping[str, Any] | list[Any] | Path | bytes
Input: TypeAlias = Literal[
    "master-file",
    "bids",
    "base-schedules",
    "forecasts",
    "outages",
    "derates",
    "manual-dispatches",
    "reserve-requirements",
    "contingency-periods",
    "history",
    "posted-fits",
    "meter-data",
    "determinants",
]

_NOT_THE_MARKETS = {
    "history": "requirements",
    "posted-fits": "requirements",
    "meter-data": "settlement",
    "determinants": "settlement",
}
_REQUIREMENTS = "/requirements/v1/studies/{study}"
_WAIT_SECONDS = 30
_PROGRESS_SECONDS = 1


class Client:
    """The services at `url`, as the holder of `key` sees the study `study`.

    `url` and `key` default to FLEXRAMP_URL and FLEXRAMP_KEY. A refusal is raised as a
    FlexrampError with the service's own message and its `status`. Each write happens once,
    however often the connection makes the client repeat it.
    """

    def __init__(
        self, url: str | None = None, key: str | None = None, *, study: str = "live"
    ) -> None:
        base = (url or os.environ.get("FLEXRAMP_URL") or "http://127.0.0.1:8000").rstrip("/")
        if not base.startswith(("http://", "https://")):
            raise InputError(f"The URL {shown(base)} should start with http:// or https://.")
        secret = (key or os.environ.get("FLEXRAMP_KEY") or "").strip()
        if not (secret.isascii() and secret.isprintable()):
            raise InputError("The key holds characters that no key has.")
        self._transport = Transport(lambda _: base, lambda: secret)
        self.study = study

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def for_study(self, study: str) -> Self:
        """A client of another study, on the same connections."""
        other = copy(self)
        other.study = study
        return other

    def request(self, method: str, path: str, body: Body | None = None, **query: Any) -> Any:
        """Any route's reply: JSON parsed, else bytes. `{study}` in `path` is this client's."""
        content = read_bytes(body) if isinstance(body, Path) else body
        reply = self._transport.request(method, self._path(path), content, params=_query(query))
        is_json = reply.headers.get("content-type", "").startswith("application/json")
        return reply.json() if is_json else reply.content or None

    def create_study(self, description: str = "", *, published: bool = False) -> None:
        """Create the study, or replace its details."""
        details = {"description": description, "published": published}
        self.request("PUT", "/simulation/v1/studies/{study}", details)

    def configure(
        self, service: Literal["requirements", "market", "settlement"], settings: Body
    ) -> None:
        """Replace one service's settings for the study."""
        self.request("PUT", f"/{service}/v1/studies/{{study}}/settings", settings)

    def post(self, kind: Input, body: Body, **query: Any) -> Any:
        """Post an input to the service that owns it, and return its receipt."""
        kinds = get_args(Input)
        if kind not in kinds:
            hint = did_you_mean(kind, kinds) or f"; the inputs are {', '.join(kinds)}"
            raise InputError(f"{shown(kind)} is not an input{hint}")
        service = _NOT_THE_MARKETS.get(kind, "market")
        document = {"items": body} if isinstance(body, list) else body
        method = "PUT" if kind == "master-file" else "POST"
        return self.request(method, f"/{service}/v1/studies/{{study}}/{kind}", document, **query)

    def wait(
        self, job: Job | Mapping[str, Any] | str, progress: Callable[[Job], object] | None = None
    ) -> Any:
        """The result of a job, given as a route returned it or by its URL, once it has one.

        A job that failed raises its error. `progress` is shown the job each second.
        """
        url = job if isinstance(job, str) else Job.model_validate(job).url
        state = None if isinstance(job, str) else Job.model_validate(job)
        while state is None or state.finished_at is None:
            seconds = _PROGRESS_SECONDS if progress else _WAIT_SECONDS
            state = Job.model_validate(self.request("GET", url, wait=seconds))
            if progress:
                progress(state)
        if state.status == "succeeded":
            return state.result
        if state.status == "failed" and state.error:
            raise state.error.error()
        raise ConflictError(f"The job {url} was cancelled.")

    def run_tests(self, start: datetime | str, snapshot: Snapshot = "T-40") -> PassGroups:
        """Run the sufficiency tests of the hour at `start`, and wait until all have the result."""
        request = {"start": start, "snapshot": snapshot}
        receipt = self.request("POST", f"{_REQUIREMENTS}/sufficiency-tests", request)
        self._await_delivery(receipt)
        return PassGroups.model_validate({name: receipt[name] for name in PassGroups.model_fields})

    def run_market(self, market: Market, start: datetime | str) -> Run:
        """Compute a run's requirements and wait for the run. One already made is left as it is."""
        request = {"market": market, "start": start}
        receipt = self.request("POST", f"{_REQUIREMENTS}/requirements", request)
        runs = "/market/v1/studies/{study}/runs"
        when = quote(start if isinstance(start, str) else start.isoformat())
        try:
            run = self.request("GET", f"{runs}/{market}/{when}", wait=_WAIT_SECONDS)
        except (NotFoundError, ConflictError):
            # It is slow, or its job has failed: ask for it, and wait for as long as it takes.
            self._await_delivery(receipt)
            run = self.wait(self.request("POST", runs, request))
        return Run.model_validate(run)

    def settle(self, trade_date: date | str) -> Settlement:
        """Settle a trade date, once settlement has received every run and test."""
        for sender in ("requirements", "market"):
            self._deliver(sender)
        path = "/settlement/v1/studies/{study}/settlements"
        job = self.request("POST", path, {"trade_date": trade_date})
        return Settlement.model_validate(self.wait(job))

    def report(self, name: str, **filters: Any) -> "pl.DataFrame":
        """A public report, whole. A filter may be a list; `GET /reports` lists them all."""
        return self._frame(f"/studies/{{study}}/reports/{quote(name, safe='')}", filters)

    def cmri(self, name: str, **filters: Any) -> "pl.DataFrame":
        """A participant's report, whole: the rows that the key may see."""
        return self._frame(f"/cmri/v1/studies/{{study}}/{quote(name, safe='')}", filters)

    def _path(self, path: str) -> str:
        return "/" + path.lstrip("/").replace("{study}", quote(self.study, safe=""))

    def _frame(self, path: str, filters: Mapping[str, Any]) -> "pl.DataFrame":
        import polars as pl

        query = _query({**filters, "format": "parquet"})
        reply = self._transport.request("GET", self._path(path), params=query)
        return pl.read_parquet(io.BytesIO(reply.content))

    def _await_delivery(self, receipt: Mapping[str, Any]) -> None:
        for job in receipt["jobs"]:
            self.wait(f"/requirements/v1/jobs/{job}")

    def _deliver(self, sender: str) -> None:
        """Wait for a service's broadcasts. One that has failed gets another chance."""
        path = f"/{sender}/v1/jobs"
        for state in ({"finished": False}, {"status": "failed"}):
            for job in self.request("GET", path, study=self.study, **state)["items"]:
                if job["task"] == f"{sender}.broadcast":
                    failed = job["status"] == "failed"
                    self.wait(self.request("POST", f"{job['url']}/retry") if failed else job)


def borrow(transport: Transport, study: str) -> Client:
    """A client on a service's own connections and key."""
    client = Client.__new__(Client)
    client._transport, client.study = transport, study
    return client


def _query(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: v.isoformat() if isinstance(v, date) else v for name, v in values.items()}
