"""HTTP calls to flexramp's services, with time-outs and bounded retries."""

import time
import uuid
from collections.abc import Callable, Mapping
from typing import Any

import httpx
from pydantic import ValidationError
from pydantic_core import to_json

from flexramp import logs
from flexramp.contracts.problems import Problem
from flexramp.errors import FlexrampError, UnavailableError

_PAUSES = (0.05, 0.2, 0.5, 1.0)
_WORTH_RETRYING = (502, 503, 504)


class Transport:
    """`locate` gives the base URL for a path, and `key` the key to send, if any."""

    def __init__(
        self, locate: Callable[[str], str], key: Callable[[], str | None], timeout: float = 120
    ) -> None:
        self._locate, self._key = locate, key
        # A proxy from the environment would be handed the key.
        self._http = httpx.Client(timeout=httpx.Timeout(timeout, connect=5), trust_env=False)

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        params: Mapping[str, Any] | None = None,
        media_type: str = "application/json",
        idempotency_key: str | None = None,
    ) -> httpx.Response:
        """The successful reply, or the service's own error raised again.

        Bytes are sent as they are, anything else as JSON. A parameter of None is left out. A
        write carries one Idempotency-Key through its retries, so that it happens once.
        """
        headers = {"X-Request-Id": logs.request_id.get() or uuid.uuid4().hex}
        if key := self._key():
            headers["Authorization"] = f"Bearer {key}"
        if method != "GET":
            headers["Idempotency-Key"] = idempotency_key or uuid.uuid4().hex
        if body is not None:
            headers["Content-Type"] = media_type
        base = self._locate(path)
        request = self._http.build_request(
            method,
            base + path,
            content=body if body is None or isinstance(body, bytes) else to_json(body),
            params={name: v for name, v in params.items() if v is not None} if params else None,
            headers=headers,
        )
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            try:
                reply = self._http.send(request)
            except httpx.TransportError as fault:
                error: FlexrampError = UnavailableError(f"Cannot reach {base}: {fault}.")
                continue
            if reply.is_success:
                return reply
            error = _error(reply)
            if reply.status_code not in _WORTH_RETRYING:
                break
        raise error

    def get(self, path: str, **params: Any) -> httpx.Response:
        return self.request("GET", path, params=params)

    def post(self, path: str, body: object = None, **params: Any) -> httpx.Response:
        return self.request("POST", path, body, params=params)

    def close(self) -> None:
        self._http.close()


def _error(reply: httpx.Response) -> FlexrampError:
    try:
        return Problem.model_validate_json(reply.content).error()
    except ValidationError:
        kind = UnavailableError if reply.status_code in _WORTH_RETRYING else FlexrampError
        return kind(f"{reply.url.path} answered {reply.status_code} {reply.reason_phrase}.")
