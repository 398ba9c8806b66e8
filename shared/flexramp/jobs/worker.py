"""A worker: takes tickets from each queue until it is stopped, and outlasts a lost database."""

import asyncio
import logging
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from uuid import UUID

import uvloop
from procrastinate import App, PsycopgConnector
from procrastinate.jobs import Status
from psycopg import AsyncConnection
from psycopg_pool import AsyncConnectionPool

from flexramp import memory
from flexramp.database.connection import libpq_url
from flexramp.jobs import execution, store
from flexramp.jobs.tasks import Task
from flexramp.runtime import Runtime

log = logging.getLogger(__name__)

_RECOVER_SECONDS = 1.0
_GIVE_BACK_SECONDS = 30
_TIDY_SECONDS = 600


def _ticket_pool(**options: Any) -> AsyncConnectionPool:
    """A ticket can be issued again, so taking one need not wait for a ping or for the disk."""

    async def unsynchronised(connection: AsyncConnection[Any]) -> None:
        await connection.set_autocommit(True)
        await connection.execute("SET synchronous_commit = off")

    options |= {"min_size": 1, "max_size": 4, "timeout": 2, "check": None}
    return AsyncConnectionPool(configure=unsynchronised, **options)


class Worker:
    def __init__(self, runtime: Runtime, tasks: Iterable[Task[Any]]) -> None:
        self._runtime = runtime
        self._tasks = {task.name: task for task in tasks}
        self._places = {"work": runtime.settings.worker_concurrency, "broadcast": 4, "clock": 4}
        self._threads = {queue: ThreadPoolExecutor(n, queue) for queue, n in self._places.items()}

    def run(self) -> None:
        """Work until the runtime is stopping. Jobs under way go back on the queue."""
        while not self._runtime.stopping.is_set():
            try:
                uvloop.run(self._work())
            except Exception as fault:
                log.warning("the worker lost its queue and will try again: %r", fault)
                self._runtime.stopping.wait(0.5)
        for threads in self._threads.values():
            threads.shutdown(cancel_futures=True)

    def _queue(self) -> App:
        url = libpq_url(self._runtime.engine)
        app = App(connector=PsycopgConnector(pool_factory=_ticket_pool, conninfo=url))

        @app.task(name=store.TICKET, pass_context=True)
        async def ticket(context: Any, job: str) -> None:
            await asyncio.get_running_loop().run_in_executor(
                self._threads[context.job.queue],
                execution.execute,
                self._runtime,
                self._tasks,
                UUID(job),
            )

        @app.task(name="flexramp.schedule", queue="broadcast")
        def schedule(timestamp: int, name: str) -> None:
            task = self._tasks[name]
            with self._runtime.engine.begin() as db:
                store.enqueue(db, task, task.arguments(), key="periodic")

        for task in self._tasks.values():
            if task.cron:
                app.periodic(
                    cron=task.cron, periodic_id=task.name, task_kwargs={"name": task.name}
                )(schedule)
        return app

    async def _work(self) -> None:
        await asyncio.to_thread(self._recover)
        async with self._queue().open_async() as app:
            loops = [
                asyncio.create_task(
                    app.run_worker_async(
                        queues=[queue],
                        concurrency=places,
                        install_signal_handlers=False,
                        delete_jobs="always",
                        fetch_job_polling_interval=0.25,
                        abort_job_polling_interval=3600,
                        shutdown_graceful_timeout=0.1,
                    )
                )
                for queue, places in self._places.items()
            ]
            try:
                await self._watch(app, loops)
            finally:
                for loop in loops:
                    loop.cancel()
                await asyncio.wait(loops, timeout=5)
                for loop in loops:
                    with suppress(asyncio.CancelledError, asyncio.InvalidStateError):
                        loop.exception()

    async def _watch(self, app: App, loops: list[asyncio.Task[None]]) -> None:
        tidied, gave_back = float("-inf"), time.monotonic()
        while not any(loop.done() for loop in loops):
            if await asyncio.to_thread(self._runtime.stopping.wait, _RECOVER_SECONDS):
                return
            await asyncio.to_thread(self._recover)
            if time.monotonic() - gave_back > _GIVE_BACK_SECONDS:
                gave_back = time.monotonic()
                await asyncio.to_thread(memory.give_back)
            if time.monotonic() - tidied > _TIDY_SECONDS:
                tidied = time.monotonic()
                await asyncio.to_thread(self._forget)
                for stalled in await app.job_manager.get_stalled_jobs():
                    await app.job_manager.finish_job(stalled, Status.ABORTED, delete_job=True)

    def _recover(self) -> None:
        with self._runtime.engine.begin() as db:
            execution.recover(db)

    def _forget(self) -> None:
        with self._runtime.engine.begin() as db:
            execution.forget(db, self._runtime.settings.job_retention_days)
