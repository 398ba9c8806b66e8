"""Putting services together into a running process."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from sqlalchemy.exc import SQLAlchemyError

from flexramp import keys, logs, memory
from flexramp.jobs import Task
from flexramp.jobs.api import job_routes
from flexramp.jobs.worker import Worker
from flexramp.runtime import Runtime, open_runtime
from flexramp.settings import SERVICES, Service, Settings, load_settings
from flexramp.web import Routes, health, server
from flexramp.web.api_docs import docs_routes
from flexramp.web.app import create_app
from flexramp.web.openapi import describe
from flexramp_cli.stored import prepare

_WORKER_STOP_SECONDS = 15


def routes_of(service: Service) -> list[Routes]:
    own: Routes = import_module(f"flexramp_{service}.api").routes
    return [own] if service == "publication" else [own, job_routes(service)]


def description_of(service: Service) -> dict[str, Any]:
    summary = import_module(f"flexramp_{service}").__doc__ or ""
    return describe(service, summary.partition("\n")[0], [*routes_of(service), health.routes])


def all_tasks() -> list[Task[Any]]:
    modules = [f"flexramp_{service}.jobs" for service in SERVICES if service != "publication"]
    return [task for name in modules for task in import_module(name).TASKS]


@contextmanager
def running(
    settings: Settings,
    services: Sequence[Service] = SERVICES,
    *,
    worker: bool = True,
    host: str = "127.0.0.1",
    port: int | None = 0,
) -> Iterator[tuple[Runtime, str]]:
    """Serve `services` on `port` (none, if None) and run a worker; yields the runtime and URL."""
    logs.configure(settings.log_level)
    memory.share_heaps()
    # A request should not wait long behind a calculation for its turn at the interpreter.
    sys.setswitchinterval(0.001)
    with ExitStack() as stack:
        url = ""
        if port is not None:
            bound = stack.enter_context(server.bind(host, port))
            url = server.url_of(bound)
            if services and settings.url is None:
                settings = settings.model_copy(update={"url": url})
        runtime = stack.enter_context(open_runtime(settings))
        prepare(runtime.engine, settings)
        if port is not None:
            served = [routes for service in services for routes in routes_of(service)]
            app = create_app(runtime, [docs_routes(SERVICES, description_of), *served])
            stack.enter_context(server.serving(app, bound))
        if worker:
            thread = threading.Thread(target=Worker(runtime, all_tasks()).run, daemon=True)
            thread.start()
            stack.callback(thread.join, _WORKER_STOP_SECONDS)
        stack.callback(runtime.stopping.set)
        # What was imported lives for good: the collector need not look at it again.
        gc.freeze()
        gc.set_threshold(20_000)
        yield runtime, url


@dataclass(frozen=True)
class LocalServices:
    url: str
    #: An operator's key, which lasts as long as the services do.
    key: str
    runtime: Runtime


@contextmanager
def local_services(*, port: int = 0, **overrides: Any) -> Iterator[LocalServices]:
    """All services and a worker, for one command. `overrides` are settings."""
    settings = load_settings(**overrides)
    # Whatever the environment says of other servers, these services call one another.
    own: dict[str, Any] = {"url": None} | {f"{service}_url": None for service in SERVICES}
    if "log_level" not in settings.model_fields_set:
        own["log_level"] = "WARNING"
    with running(settings.model_copy(update=own), port=port) as (runtime, url):
        with runtime.engine.begin() as db:
            key = keys.create(db, "operator", label="a running command", temporary=True)
        try:
            yield LocalServices(url, key, runtime)
        finally:
            with suppress(SQLAlchemyError), runtime.engine.begin() as db:
                keys.discard(db, key)


def wait_for_stop() -> None:
    """Return on Ctrl-C or SIGTERM."""
    with suppress(KeyboardInterrupt):
        while True:
            signal.pause()
