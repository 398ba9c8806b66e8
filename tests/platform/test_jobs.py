"""The queue, with tasks made for the purpose, on real workers."""

import threading
from contextlib import ExitStack, contextmanager

import pytest
from pydantic import BaseModel
from sqlalchemy import func, select, text

from flexramp import studies
from flexramp.contracts.studies import StudyDetails
from flexramp.errors import InputError
from flexramp.jobs import JobContext, broadcast, enqueue, execution, store, task
from flexramp.jobs.worker import Worker
from flexramp.runtime import open_runtime
from flexramp.settings import load_settings
from flexramp.tables.core import jobs
from tests.support.processes import until


class Name(BaseModel):
    name: str


@pytest.fixture
def runtime(engine, database_url):
    with open_runtime(load_settings(database_url=database_url, job_attempts=3)) as runtime:
        yield runtime


@contextmanager
def workers(runtime, *tasks, count=1):
    with ExitStack() as stack:
        for _ in range(count):
            own = stack.enter_context(open_runtime(runtime.settings))
            thread = threading.Thread(target=Worker(own, tasks).run)
            thread.start()
            stack.callback(thread.join)
            stack.callback(own.stopping.set)
        yield


def add(runtime, kind, name="a", **options):
    with runtime.engine.begin() as db:
        return enqueue(db, kind, Name(name=name), **options).id


def read(runtime, job_id):
    with runtime.engine.connect() as db:
        return store.read(db, job_id)[0]


def finished(runtime, job_id):
    until(lambda: read(runtime, job_id).finished_at)
    return read(runtime, job_id)


def stored(runtime):
    with runtime.engine.connect() as db:
        return {study.id for study in studies.every(db)} - {studies.LIVE}


def write(job, name):
    studies.put(job.db, name, StudyDetails())


def test_two_workers_do_each_job_once(runtime):
    done = []

    @task("market.count")
    def count(job: JobContext, arguments: Name):
        done.append(arguments.name)
        return arguments.name

    ids = [add(runtime, count, str(n)) for n in range(40)]
    with runtime.engine.begin() as db:
        for job_id in ids:
            store.issue_ticket(db, job_id, "work")
    with workers(runtime, count, count=2):
        assert [finished(runtime, job_id).result for job_id in ids] == list(map(str, range(40)))
    assert sorted(map(int, done)) == list(range(40))


def test_a_worker_that_was_taken_for_dead_cannot_complete_the_job(runtime):
    stalled, go_on = threading.Event(), threading.Event()

    @task("market.stall")
    def stall(job: JobContext, arguments: Name):
        write(job, f"attempt-{job.attempt}")
        if job.attempt == 1:
            job.db.execute(text("SELECT pg_advisory_unlock_all()"))
            stalled.set()
            go_on.wait(60)
        return job.attempt

    job_id = add(runtime, stall)
    with workers(runtime, stall):
        assert stalled.wait(60)
        assert finished(runtime, job_id).result == 2
        go_on.set()
    assert read(runtime, job_id).result == 2
    assert stored(runtime) == {"attempt-2"}


@pytest.mark.parametrize("fails", [False, True])
def test_a_result_and_its_broadcast_commit_together(runtime, fails):
    @task("market.announce")
    def announce(job: JobContext, arguments: Name):
        write(job, arguments.name)
        broadcast(job.db, runtime.settings, arguments.name, "run", arguments)
        if fails:
            raise InputError("Too late.")

    execution.execute(runtime, {announce.name: announce}, add(runtime, announce))
    with runtime.engine.connect() as db:
        addresses = set(db.scalars(select(jobs.c.key).filter_by(queue="broadcast")))
        tickets = db.scalar(
            text("SELECT count(*) FROM procrastinate_jobs WHERE queue_name = 'broadcast'")
        )
    whole = ({"a"}, {"settlement/run", "requirements/run"}, 2)
    assert (stored(runtime), addresses, tickets) == ((set(), set(), 0) if fails else whole)


def test_a_job_that_keeps_failing_stops_says_why_and_can_be_retried(runtime):
    divisor = [0]

    @task("market.divide")
    def divide(job: JobContext, arguments: Name):
        write(job, arguments.name)
        return 6 / divisor[0]

    job_id = add(runtime, divide)
    with workers(runtime, divide):
        job = finished(runtime, job_id)
        assert (job.status, job.attempts, stored(runtime)) == ("failed", 3, set())
        assert "ZeroDivisionError" in job.error.detail
        divisor[0] = 2
        with runtime.engine.begin() as db:
            assert store.retry(db, job_id)
        job = finished(runtime, job_id)
    assert (job.status, job.result, job.error) == ("succeeded", 3, None)


@pytest.fixture
def endless():
    @task("market.endless")
    def endless(job: JobContext, arguments: Name):
        write(job, arguments.name)
        while True:
            job.progress(0.5, "halfway")
            job.runtime.stopping.wait(0.02)

    return endless


def test_a_cancelled_job_stores_nothing(runtime, endless):
    job_id = add(runtime, endless)
    with workers(runtime, endless):
        until(lambda: read(runtime, job_id).message == "halfway")
        with runtime.engine.begin() as db:
            assert store.cancel(db, job_id)
        # This waits for the job's own uncommitted row, so the job has let go once it returns.
        with runtime.engine.connect() as db:
            studies.put(db, "a", StudyDetails())
    assert (read(runtime, job_id).status, stored(runtime)) == ("cancelled", set())


def test_a_stopping_worker_hands_its_job_back(runtime, endless):
    job_id = add(runtime, endless)
    with workers(runtime, endless):
        until(lambda: read(runtime, job_id).progress)
    assert (read(runtime, job_id).status, stored(runtime)) == ("queued", set())


def test_a_lost_ticket_is_issued_again(runtime):
    @task("market.echo")
    def echo(job: JobContext, arguments: Name):
        return arguments.name

    job_id = add(runtime, echo)
    with runtime.engine.begin() as db:
        db.execute(text("DELETE FROM procrastinate_jobs"))
    with workers(runtime, echo):
        assert finished(runtime, job_id).result == "a"


def test_the_same_unfinished_work_is_queued_once(runtime, endless):
    assert add(runtime, endless, key="k") == add(runtime, endless, key="k")
    assert add(runtime, endless, key="k") != add(runtime, endless, key="other")
    with runtime.engine.connect() as db:
        assert db.scalar(select(func.count()).select_from(jobs)) == 2
